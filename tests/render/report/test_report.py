"""The report as a file: what it says, and where its links lead. test_report_browser.py opens it."""

import hashlib
import re
from html import unescape

import numpy as np
import polars as pl
import pytest

import cdr_rules
from cdr_rules.plugin import Formula, Highest, Sum
from cdr_rules.render.report import listed
from cdr_rules.render.report.graph import HEIGHT, WIDTH, graph
from tests import toy
from tests.support import INSURER, WEB_CALCULATOR, shipped_examples


def text_of(markup):
    return " ".join(unescape(re.sub(r"<(?:/?(?:sub|a)\b)[^>]*>|(<[^>]*>)", lambda m: " " * bool(m[1]), markup)).split())


def links_in(markup):
    return re.findall(r'href="#([^"]*)"', markup)


def number(text):
    return float(text.replace(",", ""))


class Report:
    def __init__(self, result, folder):
        result.report(folder / "report.html")
        self.html = (folder / "report.html").read_text(encoding="utf-8")
        self.ids = re.findall(r' id="([^"]*)"', self.html)
        self.workings = dict(re.findall(r'<article id="(?!rule\.)([^"]*)">(.*?)</article>', self.html, re.S))

    def part(self, anchor, end="</section>"):
        start = self.html.index(">", self.html.index(f' id="{anchor}"')) + 1
        return self.html[start : self.html.index(end, start)]

    def lines(self, anchor):
        """The cells of the table that follows a heading."""
        rows = re.findall(r"<tr.*?</tr>", self.part(anchor, "</table>"), re.S)[1:]
        return [[text_of(cell) for cell in re.findall(r"<td.*?</td>", row, re.S)] for row in rows]

    def from_the_total(self):
        """All that can be reached from the headline through formulas and terms alone."""
        reached, waiting = set(), links_in(re.search(r'<p class="total".*?</p>', self.html)[0])
        while waiting:
            if (anchor := waiting.pop()) not in reached:
                reached.add(anchor)
                waiting += links_in(re.sub(r"<h4>.*?</h4>", "", self.workings.get(anchor, ""), flags=re.S))
        return reached

    def assert_whole(self):
        assert len(set(self.ids)) == len(self.ids)
        assert set(links_in(self.html)) <= set(self.ids)
        unlinked = re.sub(r'<a [^>]*href="https://[^"]*"', "", self.html)  # a link to an act loads nothing
        assert re.findall(r'(?:href|src)="(?!#|data:,")|url\((?!#)|@import|<script', unlinked) == []

    def assert_rows_lead_to_cells_and_articles(self):
        reached = self.from_the_total()
        rows = re.findall(r'<td class="name"><a href="#(sheet\.[^"]*)"', self.part("rows", "</table>"))
        lines = [line for line in self.lines("rows") if len(line) > 2]
        assert rows
        for anchor, (row, *_, contribution) in zip(rows, lines, strict=True):
            sheet = self.part(anchor)
            cells = re.findall(rf'<tr id="([^"]*)">\s*<td>[^\n]*row {row}, column', sheet)
            assert cells, anchor
            assert re.search(r'href="(#article-|https://)', sheet), anchor
            assert contribution == "0" or reached & set(cells), anchor


# The other shipped rulesets have the shape of one of these.
SHAPES = ("qis4-2008", "ceiops-2009", "eu-2027", "concentration-eu-2027", "cem-2014", "saccr-eu-2025")


@pytest.mark.parametrize(("rules", "file"), [each for each in shipped_examples() if each[0] in SHAPES])
@pytest.mark.thorough
def test_every_row_is_reached_from_the_total_and_the_contributions_add_up(rules, file, tmp_path):
    result = cdr_rules.run(file, rules)
    report = Report(result, tmp_path)
    report.assert_whole()
    report.assert_rows_lead_to_cells_and_articles()
    for table in ("names", "rows"):
        *parts, total = (number(line[-1]) for line in report.lines(table))
        assert total == pytest.approx(next(iter(result.results.values())), abs=0.5)
        assert sum(parts) == pytest.approx(total, abs=len(parts) / 2)


@pytest.mark.parametrize(("rules", "file"), shipped_examples())
def test_the_graph_has_no_box_on_another_and_reaches_the_rows(rules, file):
    run = cdr_rules.run(file, rules)._run
    drawn = graph(run)
    places = [(box.x, box.y) for box in drawn.boxes]
    assert run.model.rows in {box.quantity.table for box in drawn.boxes}
    assert not any(abs(x - u) < WIDTH and abs(y - v) < HEIGHT for n, (x, y) in enumerate(places) for u, v in places[:n])
    assert places[0][1] < min(y for _, y in places[1:])
    assert drawn.width <= 6 * WIDTH


@pytest.fixture(scope="module")
def challenger(tmp_path_factory):
    return Report(cdr_rules.run(WEB_CALCULATOR, "web-calculator"), tmp_path_factory.mktemp("report"))


def test_it_opens_with_the_result_and_its_standing(challenger):
    opening = text_of(challenger.part("result", "</header>"))
    assert opening.startswith("challenger web-calculator")
    assert "it is not the law" in opening
    assert "SCRdef 1,345,009" in opening  # as the web page prints it
    sections = ["result", "assumptions", "sources", "charts", "names", "rows", "reconciliation", "lineage", "workings"]
    assert [each for each in challenger.ids if each in sections] == sections
    assert hashlib.sha256(WEB_CALCULATOR.read_bytes()).hexdigest() in challenger.html


def test_the_charts_are_to_scale(challenger):
    charts = challenger.part("charts")
    published = [1_111_956, 870_507, 452_977]
    lengths = [float(each) for each in re.findall(r'<i style="width:([\d.]+)%', charts)]
    assert lengths == pytest.approx([100 * each / published[0] for each in published], abs=0.01)
    assert "Cedar Re 1,111,956 North Harbor Re 870,507 Main Street Bank 452,977" in text_of(charts)
    sigma, first, second = map(float, re.findall(r'style="left:([\d.]+)%">', charts))
    assert (sigma / second, first / second) == pytest.approx((448_336 / 35_655_000 / 0.2, 0.07 / 0.2), abs=1e-3)


def test_a_working_has_the_formula_the_numbers_and_the_cell(challenger):
    assert "LGDi = 15,100,000" in text_of(challenger.workings["single_names.lgd-0"])
    assert "row 2: Main Street Bank, cash 8,600,000" in text_of(challenger.workings["single_names.lgd-0"])
    sheet = text_of(challenger.part("sheet.exposures-0"))
    assert "85% × 4,000,000" in sheet
    assert f"Value 12,000,000 {WEB_CALCULATOR}, row 2, column 'value' (cell D2)" in sheet
    assert challenger.lines("reconciliation")[-1] == ["Total of the input", "4", "40,500,000"]


def test_every_note_of_the_run_is_in_the_report(tmp_path):
    result = cdr_rules.run(INSURER, "eu-2019", parameters={"type2.ordinary_shock": "20%"})
    report, data = Report(result, tmp_path), result.to_dict()
    said = text_of(report.part("result", '<section id="charts">'))
    assert said.startswith("what-if")
    listed = ("is blank on", "is not given and", "Weaker source")
    assert [note for note in result.notes if note not in said and not any(each in note for each in listed)] == []
    assert [line[0] for line in report.lines("assumptions")] == [each["column"] for each in data["assumptions"]]
    cited = [line[1] for line in report.lines("sources") if line]
    assert cited == [each["citation"] for each in data["weaker_sources"]] != []


def test_a_comparison_adds_its_waterfall(tmp_path):
    report = Report(cdr_rules.compare(WEB_CALCULATOR, "eu-2019", "web-calculator"), tmp_path)
    report.assert_whole()
    assert "against eu-2019" in text_of(report.part("result", "</header>"))
    chart, _, tables = report.part("comparison").partition("</svg>")
    assert chart.count("<rect") > 3
    assert "web-calculator 1,345,009" in text_of(chart)
    assert "web-calculator 1,345,009" in text_of(tables)


def test_the_same_run_gives_the_same_file(challenger, tmp_path):
    assert Report(cdr_rules.run(WEB_CALCULATOR, "web-calculator"), tmp_path).html == challenger.html


@pytest.mark.thorough
def test_a_large_portfolio_shows_its_largest_and_says_so(tmp_path):
    rng, size = np.random.default_rng(1), 20_000
    names, values = rng.integers(0, 1000, size), rng.permutation(size) + 1
    kinds = np.where(np.arange(size) % 10, "cash", "policyholder_debt")
    frame = pl.DataFrame({"counterparty": [f"Bank {n}" for n in names], "kind": kinds, "value": values})
    report = Report(cdr_rules.run(frame.with_columns(cqs=pl.Series(names % 6)), "eu-2019"), tmp_path)
    report.assert_whole()
    report.assert_rows_lead_to_cells_and_articles()
    assert len(report.html) < 3_000_000
    tables = text_of(report.part("tables"))
    assert "The largest 40 of 1,000" in tables
    assert "works out 200 of the 20,000 rows" in tables
    assert "19,800 other rows, not listed" in tables
    cash = np.bincount(names, values * (kinds == "cash"))
    assert [line[0] for line in report.lines("names")[:40]] == [f"Bank {n}" for n in np.argsort(-cash)[:40]]
    drawn = report.part("charts", "</figure>")
    assert len(links_in(drawn)) == 2 * listed.MOST_BARS
    assert {f"single_names.lgd-{each.rpartition('-')[2]}" for each in links_in(drawn)} <= report.from_the_total()
    for name in links_in(report.part("names", "</table>")):
        if name.startswith("single_names.lgd"):
            assert any(each.startswith("exposures.") for each in links_in(report.workings[name]))
    terms = re.findall(r"</span> ([\d,]+)</p>", report.workings["portfolio.total_lgd-0"].partition('"terms"')[2])
    assert sum(map(number, terms)) == cash.sum()


def test_a_calculation_needs_no_summary(tmp_path):
    parts = [
        Highest("owners.top", "Highest x", "x", over="rows", unit="number", cite="Toy 3"),
        Sum("portfolio.tops", "Sum of the highest", "top", over="owners", unit="number"),
        Formula("portfolio.result", "Result", "tops * level", unit="number"),
    ]
    rows = [{"x": 2}, {"x": 5}, {"who": "B", "x": 1}]
    report = Report(toy.run(parts, rows, facts={"level": 10}), tmp_path)
    report.assert_whole()
    assert "6 × 10" in text_of(report.workings["portfolio.result-0"])
    assert {"rows.x-0", "rows.x-1", "rows.x-2", "portfolio.level-0"} <= report.from_the_total()


def test_a_charge_of_nothing_has_a_report(tmp_path):
    report = Report(cdr_rules.run([{"counterparty": "A", "kind": "cash", "value": 0}], "eu-2019"), tmp_path)
    report.assert_whole()
    assert "SCRdef 0 " in text_of(report.part("result", "</header>"))
    assert "charts" not in report.ids


@pytest.mark.thorough
def test_the_command_takes_a_portfolio_or_a_record(cdr, challenger, tmp_path):
    cdr.ok("run", WEB_CALCULATOR, "--rules", "web-calculator", "--record", tmp_path / "run.json")
    cdr.ok("report", WEB_CALCULATOR, "--rules", "web-calculator", "--out", tmp_path / "file.HTML")
    cdr.ok("report", tmp_path / "run.json", "--out", tmp_path / "record.html")
    assert (tmp_path / "file.HTML").read_text(encoding="utf-8") == challenger.html
    assert (tmp_path / "record.html").read_text(encoding="utf-8") == challenger.html


@pytest.mark.parametrize(
    ("name", "cause"),
    [("report.pdf", "must end in .html"), ("report", "must end in"), ("no/r.html", "cannot be written")],
)
def test_a_bad_name_is_refused_and_nothing_is_written(cdr, tmp_path, name, cause):
    assert cause in cdr.refused("report", WEB_CALCULATOR, "--rules", "eu-2019", "--out", tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_it_leads_with_the_jobs_firm_what_drives_the_figure_and_what_it_takes_on_trust(write, tmp_path):
    write("counterparty,kind,value,cqs\nLarge Re,reinsurance,900,2\nSmall Bank,cash,50,2\n")
    job = 'firm = "Ours <i>Ltd"\nrules = "eu"\nas_of = 2026-12-31\ncurrency = "EUR"\n[[source]]\nfile = "in.csv"\n'
    report = Report(cdr_rules.run(write(job, "job.toml")), tmp_path)
    lead = report.part("result", "</header>")
    assert all(part in lead for part in ("Ours &lt;i&gt;Ltd", "As at 2026-12-31", "Amounts are in EUR"))
    assert lead.index("What drives it") < lead.index("Large Re") < lead.index("Small Bank") < lead.index("on trust")
    assert "For each further 1,000 in &#39;Risk-mitigating effect" in lead
    assert re.search(r'<a href="https://eur-lex\.europa\.eu/eli/reg_del/2015/35/[^"]*"[^>]*>Art\. 200', lead)
    report.assert_whole()


def test_an_address_that_is_not_https_is_refused(write):
    write('extends = "eu-2019"\naddresses."Art." = "javascript:alert(1)"\n', "own.toml")
    with pytest.raises(cdr_rules.RulesError, match="https"):
        cdr_rules.run(WEB_CALCULATOR, "own.toml")
