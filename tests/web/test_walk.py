"""The whole path in Chromium, as a user takes it."""

import csv
import re
import zipfile

import pytest
from playwright.sync_api import expect

import cdr_rules
from tests.support import EXAMPLES, JOB
from tests.web import messy

pytestmark = pytest.mark.thorough
expect.set_options(timeout=30_000)


@pytest.fixture
def page(browser, server):
    """It fails the test if a script fails, or if anything is asked of another address."""
    context = browser.new_context()
    page, trouble = context.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("request", lambda request: request.url.startswith(server.origin) or trouble.append(request.url))
    page.on("dialog", lambda dialog: trouble.append(dialog.message) if dialog.type == "alert" else dialog.accept())
    page.goto(server.address)
    yield page
    context.close()
    assert not trouble


def figure(source, rules=None, **choices):
    return f"{next(iter(cdr_rules.run(source, rules, **choices).results.values())):,.0f}"


def press(page, name, within=None):
    with page.expect_navigation():
        (within or page).get_by_role("button", name=name).click()


def go(page, screen):
    page.locator(".menu").get_by_role("link", name=screen).click()
    expect(page.locator(".menu [aria-current]")).to_have_text(screen)


def drop(page, *paths):
    with page.expect_navigation():
        page.set_input_files("input[type=file]", paths)


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=name, exact=True).click()
    started.value.save_as(folder / name)
    return folder / name


def settle(page, workbook):
    page.get_by_label("Rules").select_option("eu")
    page.get_by_label("Reporting date").fill("2026-12-31")
    drop(page, workbook)
    expect(page.locator(".saved .header").first).to_contain_text("Provisions ceded")
    expect(page.get_by_label("Read Reinsurer as")).to_have_value("counterparty")
    page.get_by_label("kind is").select_option("reinsurance")
    page.get_by_label("value is in").select_option("Provisions ceded")
    page.get_by_label("Read Balances due as").select_option("value")
    page.get_by_label("Read Capital relief as").select_option("risk_mitigation")
    page.get_by_label("'Premium' does not count").check()
    page.get_by_label("Multiply amounts by").fill("1000")
    press(page, "Read the sheet Banks")
    page.get_by_label("Read Bank as").select_option("counterparty")
    page.get_by_label("Read Account as").select_option("kind")
    press(page, "Apply changes")
    expect(page.locator("td.fault")).to_have_text(["tbc", "Operating", "Claims", "USD", "Operating"])
    page.get_by_label("'tbc' means").fill("260")
    page.get_by_label("'Operating' means").select_option("cash")
    page.get_by_label("'Claims' means").select_option("cash")
    page.get_by_label("Reporting currency", exact=False).first.fill("EUR")
    page.get_by_label("1 USD in").fill("0.92")
    press(page, "Apply changes")
    page.get_by_label("Leave out row 8").check()  # with the 260, the total is no longer the sum
    press(page, "Apply changes")


def test_a_messy_workbook_gives_the_command_line_s_figure(page, cdr, tmp_path):
    workbook, expected = messy.write_workbook(tmp_path / "year end.xlsx"), figure(messy.CLEAN, "eu-2019")
    settle(page, workbook)
    expect(page.locator(".banner .figure")).to_have_text(expected)
    press(page, "See the result")
    expect(page.locator(".total")).to_have_text(expected)

    page.locator(".total a").click()
    expect(page.locator("article:target")).to_contain_text("Art. 189")
    page.locator("#tables").get_by_role("link", name="Alder Re").last.click()
    page.locator(".sheet:visible").get_by_role("link", name="cell E5").click()
    expect(page.locator("#cell")).to_have_text("6100")

    go(page, "Result")
    row = page.locator("#assumption-compliant, .settling tr[id]").first
    name = row.locator("code").first.inner_text()
    row.get_by_text("Accept or change").click()
    row.get_by_label("It is right as it stands").fill("Checked <i>twice</i>")
    press(page, "Accept", row)
    expect(page.locator(".accepted")).to_have_text("Accepted: Checked <i>twice</i>.")

    go(page, "What if")
    page.get_by_label("Version").select_option("eu-2016")
    page.get_by_label("Parameter").select_option("lgd.reinsurance_loss")
    page.get_by_label("New value").fill("60%")
    press(page, "Compare")
    expect(page.locator("figure svg")).to_contain_text(figure(messy.CLEAN, "eu-2016+lgd.reinsurance_loss=60%"))

    go(page, "Stresses")
    expect(page.locator("main")).to_contain_text(figure(messy.CLEAN, "eu-2019", scenario="downgrade=1"))
    go(page, "Distribution")
    expect(page.locator("main")).to_contain_text("This is a challenger, not the law")
    go(page, "Reconcile")
    page.get_by_label("Their figure").fill(figure(messy.CLEAN, "eu-2019+half-pair-sum"))
    press(page, "Compute")
    expect(page.locator("main")).to_contain_text("--with half-pair-sum")

    go(page, "Download")
    job = download(page, "job.toml", tmp_path)
    assert f"{cdr.json('run', job)['results']['scr_def']:,.0f}" == expected
    assert f'accept.{name} = "Checked <i>twice</i>"' in job.read_text(encoding="utf-8")
    assert expected in download(page, "report.html", tmp_path).read_text(encoding="utf-8")
    cdr.ok("verify", download(page, "record.json", tmp_path))
    for each in ("workbook.xlsx", "tables.xlsx", "S.26.02.xlsx", "starter.xlsx"):
        assert zipfile.is_zipfile(download(page, each, tmp_path))
    with download(page, "exposures.csv", tmp_path).open(encoding="utf-8-sig") as table:
        assert sum(float(row["value"]) for row in csv.DictReader(table)) == sum(row["value"] for row in messy.CLEAN)
    bundle = download(page, "job-with-files.zip", tmp_path)

    for files in ([job, workbook], [bundle]):
        go(page, "Start")
        press(page, "Start afresh")
        drop(page, *files)
        expect(page.locator(".banner .figure")).to_have_text(expected)


def test_an_assumption_is_changed_where_it_stands(page):
    press(page, "Lindenhall")
    row = page.locator("#assumption-collateral_eligible")
    row.get_by_text("Accept or change").click()
    row.get_by_label("Fill every blank cell with").select_option("no")
    press(page, "Change", row)
    expect(page.locator(".total")).to_have_text(figure(JOB, fill={"collateral_eligible": "no"}))
    row = page.locator("#assumption-pairs-without-diagonal")
    row.get_by_text("Accept or change").click()
    press(page, "Take the other reading", row)
    both = figure(JOB, fill={"collateral_eligible": "no"}, options=["pairs-without-diagonal"])
    expect(page.locator(".total")).to_have_text(both)


def test_a_blank_amount_is_filled_in_its_own_sheet_s_unit(page, server):
    header = b"counterparty,kind,value,rating\n"
    server.upload({"a.csv": header + b"A,reinsurance,100,A\n", "b.csv": header + b"B,reinsurance,90000,A\n"})
    server.edit({("rules",): "eu-2019", ("source", 0, "scale"): "1000"})
    go(page, "Result")
    row = page.locator("#assumption-risk_mitigation")
    row.get_by_text("Accept or change").click()
    expect(row.get_by_label("a.csv")).to_have_attribute("placeholder", "in the sheet's own unit")
    row.get_by_label("a.csv").fill("7")
    press(page, "Change", row)
    alike = {"kind": "reinsurance", "rating": "A"}
    rows = [{"counterparty": "A", "value": 100_000, "risk_mitigation": 7000}, {"counterparty": "B", "value": 90_000}]
    expect(page.locator(".total")).to_have_text(figure([each | alike for each in rows], "eu-2019"))


def test_another_version_can_be_taken_into_the_job(page):
    press(page, "Lindenhall")
    go(page, "What if")
    page.get_by_label("Version").select_option("eu-2027")
    press(page, "Compare")
    press(page, "Use these rules in the job")
    expect(page.locator(".total")).to_have_text(figure(JOB, "eu-2027"))


def test_the_charge_follows_typed_rows_by_keyboard_alone(page):
    def tab_to(name):
        for _ in range(60):
            page.keyboard.press("Tab")
            if page.evaluate("(e => e.ariaLabel || e.name || e.innerText)(document.activeElement)") == name:
                return
        pytest.fail(f"Tab does not reach {name}")

    def enter():
        with page.expect_navigation():
            page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("Type a few rows")

    tab_to("an empty grid")
    enter()
    tab_to('["rules"]')
    page.keyboard.type("eu-2019")
    tab_to("Use these rules")
    enter()
    for column, text in {"counterparty": "Alpha", "kind": "receivable", "value": "2x00"}.items():
        tab_to(f"{column}, row 1")
        page.keyboard.type(text)
    expect(page.locator("[aria-invalid]")).to_have_value("2x00")
    page.keyboard.press("Control+A")
    page.keyboard.type("2000")
    expect(page.locator("#outcome .total")).to_have_text(re.compile(r"^300(\.0+)?$"))  # 15%, by Art. 202


@pytest.mark.parametrize("title", ["Counterparty credit exposure", "Counterparty default risk", "Market risk"])
def test_each_calculation_s_example_rows_give_a_result(page, title):
    press(page, title)
    charge = page.locator("#outcome .total").inner_text()
    page.get_by_role("link", name="See the whole result").click()
    expect(page.locator("header .total")).to_have_text(charge)


def test_a_return_is_shown_and_run(page):
    job = EXAMPLES / "quillmere" / "job.toml"
    drop(page, *job.parent.iterdir())
    expect(page.locator(".banner .figure")).to_have_text(figure(job))
    expect(page.locator("#source-0")).to_contain_text("S.31.01")


def test_users_text_stays_text_on_every_screen(page, server):
    mark = "<img src=x onerror=alert(1)>\"'{{7*7}}"
    quoted = '"' + mark.replace('"', '""') + '"'
    rows = f"counterparty,kind,value,rating,{quoted}\n{quoted},cash,1000,A,5\nBeta,{quoted},500,A,6\n"
    server.upload({"<img src=x onerror=alert(1)>.csv": rows.encode()}, rules="eu-2019")
    page.goto(f"{server.origin}/files")
    page.get_by_label(f"'{mark}' means").select_option("cash")
    page.get_by_text("The firm, and facts").click()
    page.get_by_label("Firm", exact=True).fill(mark)
    press(page, "Apply changes")
    for screen in ("files", "result", "what-if?rules=eu-2016", "stresses", "distribution", f"reconcile?to={mark}"):
        page.goto(f"{server.origin}/{screen}")
        expect(page.locator("#waiting")).to_have_count(0)
        assert page.locator("img").count() == 0, screen
        assert "what-if" in screen or mark in page.locator("main").text_content(), screen


def test_a_sheet_that_is_left_unread_is_asked_about(server, tmp_path):
    server.upload({"book.xlsx": messy.write_workbook(tmp_path / "book.xlsx").read_bytes()}, rules="eu-2019")
    choices = {("sheet",): "Reinsurers", ("fill", "kind"): "reinsurance", ("columns", "value"): "Provisions ceded"}
    asked = "This sheet has figures, and is not read"
    assert asked in server.edit({("source", 0, *key): value for key, value in choices.items()}).text
    assert asked not in server.edit({("confirm", "+"): "Banks"}).text
