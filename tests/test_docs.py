"""The manual is true: its commands run and print what it shows, its links lead somewhere, its tables are current."""

import re
import runpy
import shlex
import shutil

import pytest

from tests.support import JOB, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The tutorial installs a package as it goes, so it has a test of its own.
RUN_HERE = [page for page in PAGES if page.name != "plugin-tutorial.md"]


def blocks(page):
    return re.findall(r"^```(\w+)([^\n]*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", RUN_HERE, ids=lambda page: str(page.relative_to(ROOT)))
@pytest.mark.thorough
def test_commands_and_programs_do_what_the_page_shows(page, cdr, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, title, text in blocks(page):
        if file := re.search(r'title="(.+)"', title):
            (tmp_path / file[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        for transcript in (
            re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:] if language == "console" else ()
        ):
            command, *shown = transcript.splitlines()
            program, *arguments = shlex.split(command, comments=True)
            assert program == "cdr", command
            result = cdr(*arguments)
            assert (result.exit_code == 2) == any(line.startswith("Error") for line in shown), result.output
            printed = iter(line.rstrip() for line in result.output.splitlines())
            for line in (line.rstrip() for line in shown if line.strip() not in ("", "...")):
                assert line in printed, f"{command}\ndoes not print, in this order:\n{line}\n\n{result.output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"^```.*?^```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_front_page_lists_every_page():
    front = (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES if page.name != "README.md" and f"({page.name})" not in front] == []


@pytest.mark.thorough
def test_the_reference_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "generate.py"))
    written = {path.name: path.read_text(encoding="utf-8") for path in generator["FOLDER"].glob("*.md")}
    current = generator["pages"]()
    stale = [name for name in written.keys() | current.keys() if written.get(name) != current.get(name)]
    assert not stale, "run: python docs/generate.py"


def test_the_page_on_jobs_shows_the_example_as_it_is():
    assert JOB.read_text(encoding="utf-8") in (ROOT / "docs" / "jobs.md").read_text(encoding="utf-8")
