import gc
import json
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from cdr_rules.cli import cdr as command

gc.set_threshold(100_000)  # as the command does: searching sympy's objects for cycles is time lost

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def piped_width():
    """Output is tested at the width that a pipe gets, whatever terminal runs the tests."""
    os.environ.pop("COLUMNS", None)


class Cdr:
    """Calls the command in this process. An exception that the command lets through fails the test."""

    def __call__(self, *arguments):
        return CliRunner().invoke(command, [str(each) for each in arguments], catch_exceptions=False)

    def ok(self, *arguments):
        result = self(*arguments)
        assert result.exit_code == 0, result.output
        return result.stdout

    def json(self, *arguments):
        return json.loads(self.ok(*arguments, "--format", "json"))

    def refused(self, *arguments):
        result = self(*arguments)
        assert (result.exit_code, result.stdout) == (2, ""), result.output
        return result.stderr


@pytest.fixture(scope="session")
def cdr():
    return Cdr()


@pytest.fixture(scope="session")
def program():
    """Finds an outside program by any of its names. Without it the test is skipped, except in CI."""

    def find(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        if found is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
        return found

    return find


@pytest.fixture(scope="module")
def browser(program):
    chromium = program("chromium", "chromium-browser", "google-chrome")
    from playwright.sync_api import sync_playwright

    # Chromium would otherwise try to reach its maker's servers.
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    quiet += ["--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file under a short name, which is how messages then show it."""
    monkeypatch.chdir(tmp_path)

    def write(content, name="in.csv"):
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return write
