"""The report in headless Chromium, with its own scripts forbidden."""

import csv

import pytest

import cdr_rules
from tests.support import EXAMPLE_OF, INSURER

pytestmark = pytest.mark.thorough

NAMES = ["=1+1", "<b>x</b>", "[bold]", "50%_&", "</style><img src=x>", "{{ 7 * 7 }}", "A&amp;B \"q\" 'r'", "V_inter"]
NAMES += ["Very" * 40, "東京海上"]

OUT_OF_BOUNDS = """() => [...document.querySelectorAll('main *')]
    .filter(each => !each.closest('.scroll') && each.getBoundingClientRect().right > innerWidth + 1)
    .map(each => each.outerHTML.slice(0, 200)).slice(0, 3)"""


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report. The test fails if the page asks for anything, or complains."""
    context, requests, messages = browser.new_context(java_script_enabled=False, offline=True), [], []
    path = tmp_path / "report.html"

    def open_report(result, width=1200):
        result.report(path)
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url.partition("#")[0]))
        page.on("console", lambda message: messages.append(message.text))
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        return page

    yield open_report
    context.close()
    assert (set(requests), messages) == ({path.as_uri()}, [])


def follow(page, link):
    """Clicks, and gives the text of what the link leads to, which must then be on the screen."""
    link.locator("visible=true").first.click()
    box = page.locator(":target").bounding_box()
    assert 30 < box["y"] < 800
    return page.locator(":target").inner_text()


@pytest.mark.parametrize("width", [1200, 375])
def test_a_reader_clicks_from_the_total_to_a_cell_and_an_article(opened, width):
    page = opened(cdr_rules.run(INSURER, "eu-2019"), width)
    target = page.locator(":target")
    assert page.locator(".sheet:visible").count() == 0
    assert "Capital requirement" in follow(page, page.locator(".total a"))
    assert "Charge for type 1" in follow(page, target.locator("math a"))
    for symbol, label in [("σ", "Standard deviation"), ("V", "Variance of the type 1 loss")]:
        assert label in follow(page, target.locator("math").get_by_text(symbol, exact=True))
    assert "Variance within" in follow(page, target.locator("math a").last)
    assert "Term of" in follow(page, target.get_by_text("Brennholm Rück"))
    assert page.locator(".sheet:visible h2").all_inner_texts() == ["Brennholm Rück"]
    # Half of the recoverables of 17,800,000 and of half the risk mitigation of 9,100,000.
    assert "11,175,000" in follow(page, target.locator("math a", has_text="LGD"))
    assert "Art. 192(2)" in follow(page, target.get_by_text("row 5: Brennholm Rück"))
    cell = follow(page, target.locator('math a[href^="#exposures.value"]'))
    assert "17,800,000" in cell
    assert "row 5, column 'value' (cell D5)" in cell
    page.go_back()
    assert "/eli/reg_del/2015/35/" in target.get_by_role("link", name="Art. 192(2)").get_attribute("href")
    assert "max(" in "".join(follow(page, target.get_by_text("All cases")).split())


@pytest.mark.parametrize(
    ("calculation", "rules"), [("counterparty-default", "ceiops-2009"), ("bank-exposure", "saccr-eu-2025")]
)
def test_nothing_runs_off_a_phone_or_a_printed_page(opened, calculation, rules):
    page = opened(cdr_rules.run(EXAMPLE_OF[calculation], rules), 360)
    page.get_by_label("Show every working").check()
    assert page.locator(".sheet").last.is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.evaluate(OUT_OF_BOUNDS) == []
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 672, "height": 800})  # A4 within its margins
    assert page.evaluate("document.documentElement.scrollWidth") == 672


def test_users_text_stays_text(opened, tmp_path):
    file = tmp_path / "R&D.csv"
    with file.open("w", encoding="utf-8", newline="") as stream:
        rows = [[name, "cash", 2, 1000 - at] for at, name in enumerate([*NAMES, "evil\u202egnp"])]
        csv.writer(stream).writerows([["counterparty", "kind", "cqs", "value"], *rows])
    rules = tmp_path / "own.toml"
    rules.write_text('id = "own"\ntitle = "</title><b>Ours</b>"\nextends = "eu-2019"\nstatus = "challenger"\n')
    page = opened(cdr_rules.run(file, rules), 360)
    assert "Under </title><b>Ours</b>." in page.locator("header").inner_text()
    assert page.locator("#charts .bars > :nth-child(3n + 1)").all_inner_texts()[:-1] == NAMES
    assert page.locator(".listing").first.locator(".name").all_inner_texts()[:-1] == NAMES
    page.get_by_label("Show every working").check()
    assert page.locator('[id^="sheet.single_names"] h2').all_inner_texts()[:-1] == NAMES
    assert "\u202e" not in page.content()
    assert page.locator("img, script").count() == 0
    assert page.evaluate(OUT_OF_BOUNDS) == []
