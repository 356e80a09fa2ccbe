"""Opens the installed page, its example and an upload, with nothing but the standard library."""

import subprocess
import urllib.request

UPLOAD = (
    b'--cut\r\nContent-Disposition: form-data; name="file"; filename="more.csv"\r\n\r\n'
    b"counterparty,kind,value\nUploaded Ltd,receivable,1\n\r\n--cut--\r\n"
)

with subprocess.Popen(["cdr", "serve", "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
    try:
        address = server.stdout.readline().strip()
        origin = address.partition("/?")[0]
        browser = urllib.request.build_opener(urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor())
        assert b"Lindenhall" in browser.open(address).read()
        assert b"1,730,493" in browser.open(f"{origin}/example", b"name=lindenhall&then=/result").read()
        assert b"followTyping" in browser.open(f"{origin}/page.js").read()
        form = {"Content-Type": "multipart/form-data; boundary=cut"}
        assert b"Uploaded Ltd" in browser.open(urllib.request.Request(f"{origin}/upload", UPLOAD, form)).read()
    finally:
        server.terminate()
