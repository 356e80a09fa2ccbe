"""Starting, stopping and cancelling, and a calculation that the page has never seen."""

import signal
import time

import pytest
from playwright.sync_api import expect

from tests.registry.installing import site
from tests.support import JOB
from tests.web.serving import served, text_of

pytestmark = pytest.mark.thorough

PLUGIN = """
import time
from cdr_rules.progress import tracked
from cdr_rules.plugin import Calculation, Column, Form, Parameter, Slot, Step, Sum, hook

CDR_API = 1
COLUMNS = [Column("ship", "Ship", "name", required=True), Column("hull", "Hull", required=True)]

@hook
def cdr_calculations():
    yield Calculation("marine", "Marine risk", rows="ships", noun="ship", titled_by=["ship"], columns=COLUMNS,
                      slots=[Slot("main", "Main", {})], results=["levy"], example=[{"ship": "Tern", "hull": 500}])

@hook
def cdr_steps():
    parts = [Parameter("rate", "Rate", "share"), Sum("portfolio.levy", "Levy", "rate * hull", over="ships")]
    yield Step("flat", "Flat", parts, calculation="marine", slot="main")

@hook
def cdr_forms():
    yield Form("slow", "Slow", lambda result: [time.sleep(1) for _ in tracked(range(600))], calculation="marine")
"""
RULES = b"""
calculation = "marine"
[slots.main]
step = "flat"
citation = "Own rule 1"
evidence = "text"
parameters.rate = { value = "10%", citation = "Own rule 2", evidence = "text" }
"""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_uploads_are_deleted_however_it_stops(tmp_path, stop):
    with served(tmp_path, JOB) as server:
        assert "1,730,493" in server.client.get("/").text and "banks.csv" in server.uploaded()
        server.process.send_signal(stop)
        assert server.process.wait(60) == (-stop if stop == signal.SIGKILL else 0)
    for _ in range(300):  # after a kill, the worker does it
        time.sleep(0.1 * any(tmp_path.iterdir()))
    assert not any(tmp_path.iterdir())


def test_a_job_that_is_missing_is_refused_at_once(cdr):
    assert "nowhere.toml" in cdr.refused("serve", "--no-browser", "nowhere.toml")


@pytest.fixture
def marine(tmp_path):
    with site(tmp_path / "site") as installed:
        installed.add("marine", PLUGIN)
    with served(tmp_path, PYTHONPATH=str(tmp_path / "site")) as server:
        yield server


def test_long_work_shows_progress_and_can_be_cancelled(marine, browser):
    marine.upload({"levy.toml": RULES, "fleet.csv": b"ship,hull\nTern,700\n"}, rules="levy.toml")
    page = browser.new_page()
    page.goto(f"{marine.origin}/download?name=slow.csv&token={marine.token}")
    expect(page.locator("progress")).to_have_attribute("max", "600", timeout=60_000)
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("h1")).to_have_text("Cancelled", timeout=60_000)
    assert not marine.client.get("/progress").json()["busy"]
    assert "Levy under levy: 70" in text_of(marine.client.get("/files"))


def test_a_third_party_s_calculation_has_every_screen(marine):
    marine.upload({"levy.toml": RULES, "fleet.csv": b"ship,Insured\nTern,700\nSkua,500\n"}, rules="levy.toml")
    assert "Where is 'hull'?" in text_of(marine.client.get("/files"))
    assert "Levy under levy: 120" in text_of(marine.edit({("source", 0, "columns", "hull"): "Insured"}))
    what_if = marine.client.get("/what-if", params={"rules": "", "parameter": "main.rate", "value": "25%"})
    assert "Levy 120 300 +180" in text_of(what_if)
    for screen in ("start", "rows", "result", "stresses", "distribution", "reconcile?to=121", "downloads"):
        assert marine.client.get(f"/{screen}").status_code == 200, screen
    assert "240" in text_of(marine.client.get("/stresses", params={"column": "hull", "factor": "2"}))
