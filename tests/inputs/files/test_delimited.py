import hashlib
from pathlib import Path

import pytest

from cdr_rules.inputs import limits
from cdr_rules.inputs.files import scanning
from cdr_rules.inputs.portfolio import FileRead
from cdr_rules.messages import InputError
from tests.inputs.declared import notes, plain, read, refusal, values

pytestmark = pytest.mark.usefixtures("either_size")
CLEAN = {"party": ["Müller, Sohn", "Birch"], "value": [1000.5, 20]}
TEXT = 'party,value\n"Müller, Sohn",1000.5\nBirch,20\n'


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace("\n", "\r\r\n"),
        TEXT.rstrip(),
        TEXT + "\x1a",
        TEXT.replace("\n", ",\n"),
        TEXT.replace("value", "value,,"),
        'party,value\n"Müller, Sohn",1000.5,\nBirch,20,\n',
        'party, value\n "Müller, Sohn", "1,000.5"\nBirch , 20\n',
        "party;value\nMüller, Sohn;1.000,5\nBirch;20\n",
        "party\tvalue\nMüller, Sohn\t1000,5\nBirch\t20\n",
        "party|value\nMüller, Sohn|1000.5\nBirch|20\n",
        "sep=:\nparty:value\nMüller, Sohn:1000.5\nBirch:20\n",
        "List; by party, in full\n\n;;\n;Party Name;MARKET-VALUE\n;Müller, Sohn;1000,5\n;;\n \n ; ; \n;Birch;20\n\n",
        "Value\n" + TEXT,
        '"A title\non two lines"\n' + TEXT,
        TEXT + "\nSource: ledger\nPrinted on Monday\n",
    ],
)
def test_the_same_file_saved_another_way(content, write):
    assert values(write(content)) == CLEAN


def test_a_code_page_is_assumed_with_a_warning_or_given(write):
    file = write("party,value\nŁódź,1\n".encode("cp1250"))
    assert "warning: in.csv is not UTF-8" in notes(read(file))
    assert values(file, encoding="cp1250")["party"] == ["Łódź"]
    assert "row 2: cannot be read as utf-8" in str(refusal(file, encoding="utf-8"))
    assert "is unknown" in str(refusal(file, encoding="base64"))


@pytest.mark.parametrize("rows", ["A,1\nОльха,2".encode("cp1251"), "Rück,1\n".encode() + "Rück,2".encode("cp1252")])
def test_what_is_plainly_not_western_is_not_read_as_if_it_were(rows, write):
    assert "row 3: cannot be read as utf-8 text" in str(refusal(write(b"party,value\n" + rows)))


def test_rows_are_numbered_as_a_spreadsheet_shows_them(write):
    file = write('sep=;\nTitle\n\n;party;value\n;"Two\nlines";1\n\n;B;x\n')
    assert str(refusal(file)).startswith("in.csv, row 6, column 'value' (cell C6): 'x' is not a number")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("A,1,2\nB,2\n", "row 3: has 2 cells, but the header has 3"),
        ('"A,a",1,2\n\nB,2\nC,1,\n', "row 4: has 2 cells"),
        ("A,1,2\n,,\nB,2\nC,2\n", "row 5: has 2 cells"),
        ("A,1,000,\nB,2,\n", "row 2: has 4 cells"),
        ("A,1,000,\nB,2,500,\n", "row 2: has 4 cells"),
        ("A,1,2,3\n", "row 2: has 4 cells"),
        ('A,1,2\n"B,2,3\nC,3,4\n', "row 3: has a quotation mark"),
        ("A,1,2\nB\n", "row 3, column 'value' (cell B3): is blank"),
        ("A,1,2\n\nB,,3\n", "row 4, column 'value' (cell B4): is blank"),
        ("", "has a header but no rows"),
        (",,\n ,,\n", "has a header but no rows"),
    ],
)
def test_a_broken_row(body, message, write):
    assert message in str(refusal(write("party,value,collateral\n" + body)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n\n", "is empty"),
        (b"A,1\nB,2\n", "has no column 'party' or 'value'. Its headers are 'A', '1'"),
        (b"%PDF-1.7", "is a PDF"),
        (b"<html><table>", "is a web page"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be opened as a workbook"),
        (b"PAR1 cut short", "damaged Parquet"),
        (b"GIF89a\x00\x01 and so on", "is not a text file"),
    ],
)
def test_a_file_with_no_table(content, message, write):
    assert message in str(refusal(write(content)))


def test_a_path_that_cannot_be_read(tmp_path):
    assert "No such file" in str(refusal(tmp_path / "absent.csv"))
    assert "cannot be read" in str(refusal(tmp_path))


@pytest.mark.parametrize(("limit", "what"), [("ROWS", "rows"), ("COLUMNS", "columns"), ("FILE_BYTES", "bytes")])
def test_limits(limit, what, write, monkeypatch):
    monkeypatch.setattr(limits, limit, 1)
    assert f"{what}; the limit is 1." in str(refusal(write(TEXT)))


def test_the_hash_is_of_the_bytes_that_were_read(write, monkeypatch):
    expected = (FileRead("in.csv", "", hashlib.sha256(TEXT.encode("utf-16")).hexdigest()),)
    small = read(write(TEXT.encode("utf-16")))
    monkeypatch.setattr(scanning, "LARGE_BYTES", 0)
    assert read("in.csv").sources() == expected
    large = read("in.csv")
    Path("in.csv").write_text("changed")
    assert small.sources() == expected
    with pytest.raises(InputError, match="has changed"):
        large.sources()


@pytest.mark.parametrize(
    "body",
    [
        "A,cash,10.5\nB,loan,20\nTotal,,30.5\n",
        "A,cash,10.5\nB,loan,20\nGRAND TOTAL:,cash,30.5\n",
        "A,cash,10.5\nB,loan,20\n\n,Summe,30.50\n",
        "A,cash,10.5\nB,loan,20\nTotal,,30.5\n\n,,Checked\n",
        "Total,,30.5\nA,cash,10.5\nB,loan,20\n",
        "A,cash,10.5\nTotal cash,cash,10.5\nB,loan,20\nSubtotal,,20\nTotal,,30.5\n",
    ],
)
def test_a_total_that_adds_up_is_skipped(body, write):
    portfolio = read(write("party,kind,value\n" + body))
    assert plain(portfolio) == {"party": ["A", "B"], "kind": ["cash", "loan"], "value": [10.5, 20]}
    assert portfolio.texts.names.to_list() == ["A", "B"]
    assert "is the sum of other rows" in notes(portfolio)


def test_a_total_that_does_not_add_up_is_refused(write):
    [fault] = refusal(write("party,value,collateral\nA,10,1\nB,20,1\nTotal,30,3\n")).faults
    assert fault.place.row == 4
    assert "is not the sum" in fault.cause


def test_a_total_that_cannot_be_read_says_why(write):
    assert "is a spreadsheet error" in str(refusal(write("party,value\nA,10\nTotal,#REF!\n")))


def test_a_footer_does_not_hide_a_wrong_total(write):
    assert "is not the sum" in str(refusal(write("party,value\nA,10\nTotal,11\n\n,Checked\n")))


def test_a_firm_with_total_in_its_name_needs_its_value(write):
    assert "row 3, column 'value' (cell B3): is blank" in str(refusal(write("party,value\nA,10\nTotal Re,\n")))


def test_a_firm_with_total_in_its_name_is_counted(write):
    portfolio = read(write("party,value\nA,10\nB,20\nTotal Assurance,30\nSummit,60\n"))
    assert portfolio.size == 4
    assert "the sum of the rows beside it: 'Total Assurance' in row 4" in notes(portfolio)


@pytest.mark.parametrize("delimiter", ";\t|")
def test_a_title_that_lists_columns_is_not_the_header(write, delimiter):
    text = "Party, value\n" + "party;kind;value\nAlder;cash;1000\n".replace(";", delimiter)
    assert values(write(text)) == {"party": ["Alder"], "kind": ["cash"], "value": [1000]}
