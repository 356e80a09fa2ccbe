"""What keeps the data to its owner, tried on our own server."""

import io
import socket
import zipfile

import pytest

from cdr_rules.web.workspace import MOST_BYTES, MOST_FILES
from tests.web.serving import text_of

ROWS = b"counterparty,kind,value,rating\nAlpha,cash,1000,A\n"
ELSEWHERE = "Kept Elsewhere Ltd"


@pytest.fixture
def private(tmp_path):
    """A file of this machine that is never uploaded."""
    (path := tmp_path / "private.csv").write_text(f"counterparty,kind,value\n{ELSEWHERE},cash,5\n")
    return path


def job(file="rows.csv", rules="eu-2019"):
    return f"format = 1\nrules = '{rules}'\n[[source]]\nfile = '{file}'\n".encode()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as bundle:
        for name, data in files.items():
            bundle.writestr(name, data)
    return content.getvalue()


def test_the_address_is_on_loopback_with_a_long_token(server):
    assert server.origin.startswith("http://127.0.0.1:") and len(server.token) >= 32


def test_the_socket_is_bound_to_loopback():
    from cdr_rules.web.serving import _listening

    with _listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("path", ["/", "/files", "/page.js", "/progress", "/download?name=job.toml", "/nowhere"])
def test_every_address_needs_the_token(server, path):
    assert server.stranger().get(path).status_code == 403
    assert server.stranger().get(path.partition("?")[0], params={"token": "x" * len(server.token)}).status_code == 403


def test_a_change_needs_the_token(server):
    assert server.stranger().post("/upload", files={"file": ("rows.csv", ROWS)}).status_code == 403
    assert server.uploaded() == ["job.toml"]


def test_the_token_sets_a_cookie_that_no_script_or_other_site_gets(server):
    cookie = server.stranger().get("/progress", params={"token": server.token}).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    assert server.stranger().get("/progress", headers={"Cookie": cookie.partition("=")[0] + "=x"}).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "elsewhere.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(server, headers):
    assert server.client.get("/progress", params={"token": server.token}, headers=headers).status_code == 403
    assert server.client.post("/upload", files={"file": ("rows.csv", ROWS)}, headers=headers).status_code == 403
    assert server.uploaded() == ["job.toml"]


def test_another_port_of_this_machine_cannot_use_the_cookie(server):
    assert server.client.get("/progress", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403


def test_a_page_may_load_nothing_from_outside_and_is_not_stored(server):
    headers = server.client.get("/start").headers
    assert "default-src 'none'; script-src 'self'" in headers["content-security-policy"]
    assert headers["cache-control"] == "no-store"


def test_a_form_leads_on_only_within_the_page(server):
    answer = server.client.post("/clear", data={"then": "//elsewhere.example"}, follow_redirects=False)
    assert answer.headers["location"] == "/files"


@pytest.mark.parametrize("way", ["{path}", "../../../../../../../..{path}"])
def test_an_uploaded_job_reads_only_uploaded_files(server, private, way):
    said = text_of(server.upload({"job.toml": job(way.format(path=private))}))
    assert "No result yet" in said and "private.csv" in said and ELSEWHERE not in said


def test_a_job_with_folders_finds_the_files_that_came_with_it(server):
    assert "No result yet" not in text_of(server.upload({"q4.toml": job("data/rows.csv"), "rows.csv": ROWS}))


def test_no_field_names_a_file_elsewhere(server, private):
    server.upload({"rows.csv": ROWS}, rules="eu-2019")
    rules = private.with_suffix(".toml")
    refused = [
        server.edit({("source", 0, "file"): str(private)}),
        server.edit({("rules",): str(rules)}),
        server.edit({("rules",): f"eu-2019+lgd={rules}"}),
        server.client.get("/what-if", params={"rules": str(rules)}),
        server.upload({"mine.toml": f"extends = '{rules}'".encode()}),
        server.client.get("/download", params={"name": str(private)}),
    ]
    assert [each.status_code for each in refused] == [400] * 6
    server.client.post("/discard", data={"file": str(private)})
    assert private.exists()


@pytest.mark.parametrize("key", ["option", "parameter"])
def test_a_what_if_names_no_step_file(server, tmp_path, key):
    (step := tmp_path / "step.toml").write_text("kept_elsewhere = 1")
    server.upload({"rows.csv": ROWS}, rules="eu-2019")
    asked = {"option": f"lgd={step}"} if key == "option" else {"parameter": "lgd", "value": str(step)}
    assert "kept_elsewhere" not in server.client.get("/what-if", params={"rules": "", **asked}).text


def test_uploads_stay_in_their_folder(server):
    server.upload({"../../a.csv": ROWS, "bundle.zip": zipped({"job.toml": job("a.csv"), "../../b.csv": ROWS})})
    assert server.uploaded() == ["a.csv", "b.csv", "job.toml"]
    assert len(list(server.folder.rglob("*.csv"))) == 2


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(server):
    host = server.origin.removeprefix("http://")
    head = f"POST /upload?token={server.token} HTTP/1.1\r\nHost: {host}\r\nContent-Length: {MOST_BYTES + 1}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", int(host.partition(":")[2])), timeout=30) as connection:
        connection.sendall(head.encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_too_many_files_are_refused_whole(server):
    answer = server.upload({f"{number}.csv": ROWS for number in range(MOST_FILES + 1)})
    assert answer.status_code == 400 and "100 files and 1,000 MB" in answer.text
    assert server.uploaded() == ["job.toml"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("empty.csv", b""),
        ("noise.csv", bytes(range(256)) * 9),
        ("cut.xlsx", zipped({"xl/workbook.xml": "<a"})[:-9]),
        ("cut.xbrl", b"<xbrl><context"),
        ("cut.parquet", b"PAR1"),
        ("job.toml", b"[[source"),
        ("job.toml", b"source = 3"),
        ("job.toml", b"rules = 3\nrates = 1\naccept = 2\n[[source]]\nfile = 'a'\ncolumns = 4\nsheet = [1]"),
    ],
    ids=lambda each: each if isinstance(each, str) else len(each),  # a zip file's bytes hold the time
)
def test_a_bad_file_is_named_and_never_stops_the_server(server, name, content):
    answer = server.upload({name: content}, rules="eu-2019")
    assert answer.status_code in (200, 400) and name in text_of(answer)
    server.client.post("/clear")
    assert "No result yet" not in text_of(server.upload({"rows.csv": ROWS}, rules="eu-2019"))


def test_an_uploaded_module_is_not_imported(server, tmp_path):
    trace = tmp_path / "ran"
    code = f"open({str(trace)!r}, 'w')".encode()
    server.upload({"job.toml": job(), "rows.csv": ROWS, "scipy.py": code, "xlsxwriter.py": code})
    assert "Expected shortfall" in server.client.get("/distribution").text
    assert server.client.get("/download", params={"name": "tables.xlsx"}).content[:2] == b"PK"
    assert not trace.exists()


def test_a_form_from_before_a_change_is_refused(server):
    server.upload({"rows.csv": ROWS}, rules="eu-2019")
    assert server.client.post("/edit", data={"version": "0", '["source", 0, "scale"]': "1000"}).status_code == 409
