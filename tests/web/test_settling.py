"""Choices in the page that could go wrong later, or elsewhere."""

import io

import openpyxl
import pytest
from lxml import html

import cdr_rules
from tests.web.serving import text_of

pytestmark = pytest.mark.thorough

HEADER = "counterparty,kind,value\n"
TRADES = b"""trade_id,counterparty,asset_class,Ccy,notional,MtM EUR,direction,maturity
T1,Bank A,interest_rate,EUR,10000000,150000,long,5
T2,Bank B,interest_rate,USD,5000000,40000,short,3
"""


def box(answer, label):
    (found,) = html.fromstring(answer.text).xpath("//label[normalize-space() = $label]/input", label=label)
    return found.get("value")


def test_a_row_that_was_left_out_is_not_mistaken_for_another_in_the_next_file(server):
    first = server.upload({"a.csv": f"{HEADER}A,receivable,1000\nB,receivable,tbc\n".encode()}, rules="eu-2019")
    assert "eu-2019: 150 " in text_of(server.edit({("source", 0, "skip", "+"): box(first, "Leave out row 3")}))
    later = server.upload({"a.csv": f"{HEADER}A,receivable,1000\nC,receivable,3000\n".encode()})
    assert "eu-2019: 600 " in text_of(later)  # 15% of both, by Art. 202


def test_a_currency_column_that_is_read_as_something_else_is_asked_about(server):
    server.upload({"t.csv": TRADES}, rules="saccr-eu-2025")
    choices = {("currency",): "EUR", ("rates", "USD"): "0.9", ("source", 0, "read", "Ccy", "currency"): "hedging_set"}
    assert "nothing is converted by it" in text_of(server.edit(choices))
    both = {("read", "Ccy", "hedging_set"): "hedging_set", ("columns", "currency"): "Ccy", ("convert", "+"): "notional"}
    said = text_of(server.edit({("source", 0, *key): value for key, value in both.items()}))
    names = ("trade_id", "counterparty", "asset_class", "hedging_set", "notional", "value", "direction", "maturity")
    rows = [("T1", "Bank A", "interest_rate", "EUR", 1e7, 150_000, "long", 5)]
    rows += [("T2", "Bank B", "interest_rate", "USD", 4_500_000, 40_000, "short", 3)]
    expected = cdr_rules.run([dict(zip(names, row, strict=True)) for row in rows], "saccr-eu-2025").results["ead"]
    assert f"{expected:,.0f}" in said and "nothing is converted" not in said


def test_words_are_asked_for_only_once_their_column_is_chosen(server):
    asked = "What do the words of 'Treaty type' mean?"
    assert asked not in text_of(server.upload({"a.csv": b"counterparty,Treaty type,value\nA,QS,5\n"}, rules="eu-2019"))
    assert asked in text_of(server.edit({("source", 0, "columns", "kind"): "Treaty type"}))


def test_a_mistyped_number_reopens_no_other_question(server):
    server.upload({"a.csv": b"Who,kind,Owed\nA,cash,5\n"}, rules="eu-2019")
    choices = {("columns", "counterparty"): "Who", ("columns", "value"): "Owed", ("scale",): "1,000"}
    assert "1 point to settle" in text_of(server.edit({("source", 0, *key): text for key, text in choices.items()}))


def test_a_fault_in_a_sheet_beside_the_rows_cannot_change_their_columns(server):
    book = openpyxl.Workbook()
    beside = book.create_sheet("Beside")
    for row in (["Who", "kind", "value"], ["A", "cash", 5]):
        book.active.append(row)
    for row in (["Partner", "S&P", "Debtors"], ["A", "AA", 7]):
        beside.append(row)
    book.save(content := io.BytesIO())
    server.upload({"a.xlsx": content.getvalue()}, rules="eu-2019")
    answer = server.edit({("source", 0, "sheet"): "Sheet", ("source", 0, "columns", "counterparty"): "Who"})
    assert "counterparty is in" not in text_of(answer)
    settled = server.edit({("source", 0, "ignore", "+"): box(answer, "'Debtors' does not count")})
    assert "No result yet" not in text_of(settled)
