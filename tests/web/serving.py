"""Our own server, started as a user starts it."""

import html
import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx


class Server:
    """`client` has the cookie. `folder` holds the server's temporary files."""

    def __init__(self, process, folder):
        self.process, self.folder = process, Path(folder)
        self.address = process.stdout.readline().strip()
        self.origin, _, self.token = self.address.partition("/?token=")
        self.client = self.stranger()
        self.client.get("/progress", params={"token": self.token}).raise_for_status()

    def stranger(self):
        return httpx.Client(base_url=self.origin, follow_redirects=True, timeout=120, trust_env=False)

    def upload(self, files, **settings):
        fields = {json.dumps([name]): value for name, value in settings.items()}
        return self.client.post("/upload", data=fields, files=[("file", each) for each in files.items()])

    def edit(self, fields):
        """By the paths of their keys."""
        version = re.search(r'name="version" value="(\d+)"', self.client.get("/files").text)[1]
        return self.client.post("/edit", data={"version": version} | {json.dumps(k): v for k, v in fields.items()})

    def uploaded(self):
        return sorted(path.name for path in self.folder.glob("cdr-serve-*/files/*"))


def text_of(response):
    body = re.sub(r"<(style|select|textarea)\b.*?</\1>|<[^>]*>", " ", response.text, flags=re.S)
    return " ".join(html.unescape(body).split())


@contextmanager
def served(folder, *arguments, **environment):
    command = [sys.executable, "-m", "cdr_rules", "serve", "--no-browser", *map(str, arguments)]
    environment = os.environ | {"TMPDIR": str(folder)} | environment
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield Server(process, folder)
        finally:
            process.terminate()
