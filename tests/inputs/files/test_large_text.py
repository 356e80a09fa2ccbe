"""A file that is read straight from the disk gives what the same file gives when it is held whole."""

import os
import random
from pathlib import Path

import pytest

import cdr_rules
from cdr_rules.inputs.files import ahead, delimited, large_text, scanning
from cdr_rules.messages import InputError
from tests.inputs.declared import plain, read

ROWS = "".join(f"Müller {number % 7},{number}.5\n" for number in range(1100))
TEXT = f"party,value\n{ROWS}"


@pytest.fixture(params=[False, True], ids=["when asked", "ahead"])
def early(request, monkeypatch):
    """Starts on a file as the command does, or does not."""
    monkeypatch.setattr(ahead, "_started", {})
    return lambda name: ahead.start([name] * request.param) or name


def outcome(file, **options):
    try:
        found = read(file, **options)
    except InputError as error:
        return str(error)
    return plain(found), found.notes, found.intake, found.place("value", 79)


@pytest.mark.parametrize(
    ("content", "is_direct"),
    [
        (TEXT, True),
        (TEXT.rstrip(), True),
        (TEXT.replace("\n", "\r\n"), True),
        (TEXT.replace(",", ";").replace(".", ","), True),
        (TEXT.encode("utf-8-sig"), True),
        (f"Year end\n\n{TEXT}", True),
        (f"{TEXT}Birch,\n", True),
        (f"{TEXT}Birch,inf\n", True),
        (f"{TEXT}Birch\nAsh,1\n", False),
        (f"{TEXT}Birch,1,2\n", False),
        (f"{TEXT}\nBirch,1\n", False),
        (f'{TEXT}"Birch, Son",1\n', False),
        (f"{TEXT}Birch,1\x00\n", False),
        (f"{TEXT}\x1a", False),
        (f"sep=,\n{TEXT}", False),
        (TEXT.replace("\n", "\r"), False),
        (TEXT.encode("cp1252"), False),
        (TEXT.encode("utf-16"), False),
        (TEXT.encode() + "ü".encode()[:1], False),
    ],
    ids=lambda each: ascii(each)[-24:],
)
def test_both_readers_agree(write, monkeypatch, early, content, is_direct):
    held, tables = outcome(write(content)), []
    monkeypatch.setattr(scanning, "LARGE_BYTES", 0)
    monkeypatch.setattr(scanning, "_PIECE_BYTES", 7)  # so that a piece ends inside a letter
    monkeypatch.setattr(large_text, "table_of", lambda *each, of=large_text.table_of: tables.append(1) or of(*each))
    assert outcome(early("in.csv")) == held
    assert bool(tables) == is_direct


FIGURES = {
    "decimal": lambda number: f"{number + 1000}.25",
    "whole": lambda number: str(number + 1000),
    "either way": lambda number: f"{number % 9 + 1}.{number:03}"[:5],
}
ODD_CELLS = [
    "",
    " ",
    "7",
    "05",
    "+5",
    "-0",
    " 12",
    "1.250",
    " 1.250",
    "12.5",
    "1,5",
    "1e3",
    "nan",
    "5%",
    "NR",
    "9" * 20,
]
OPTIONS = [{}, {}, {"decimal": "comma"}, {"only": {"kind": "cash"}}, {"negate": {"kind": "loan"}}, {"skip": [3, 900]}]
OPTIONS += [{"columns": {"value": ["value", "collateral"]}}, {"columns": {"value": "collateral", "party": "step"}}]


def listing(figure, odd=()):
    """The odd cells lie beyond the first rows, by which the reader judges a column."""
    rows = [[f"P {n}", "loan" if n % 5 else "cash", figure(n), figure(n + 1), str(n % 7)] for n in range(1100)]
    for row, column, cell in odd:
        rows[row][column] = cell
    return "\n".join(["party;kind;value;collateral;step", *map(";".join, rows)]) + "\n"


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(delimited, "LARGE_BYTES", 0)

    def shrink():
        monkeypatch.setattr(scanning, "LARGE_BYTES", 0)
        monkeypatch.setattr(scanning, "HEAD_BYTES", 18_000)

    return shrink


@pytest.mark.parametrize("seed", range(60))
def test_figures_that_are_held_as_numbers_read_as_their_text_does(write, as_if_large, early, seed):
    draw = random.Random(seed)
    odd = [(draw.randrange(1000, 1100), draw.randrange(2, 5), draw.choice(ODD_CELLS)) for _ in range(draw.randrange(3))]
    options = draw.choice(OPTIONS)
    held = outcome(write(listing(draw.choice([*FIGURES.values()]), odd)), **options)
    as_if_large()
    assert outcome(early("in.csv"), **options) == held


def test_a_total_under_a_large_list_is_left_out(write, as_if_large):
    as_if_large()
    total = sum(range(1000, 2100))
    found = read(write(f"{listing(FIGURES['whole'])}Total;;{total};{total + 1100};\n"))
    assert (found.size, found.values["value"].sum()) == (1100, total)


@pytest.mark.parametrize("figure", ["decimal", "whole"])
def test_a_plain_list_is_read_once(write, as_if_large, monkeypatch, early, figure):
    as_if_large()
    scans = []
    monkeypatch.setattr(scanning.Grid, "read", lambda *each, read=scanning.Grid.read: scans.append(1) or read(*each))
    text = listing(FIGURES[figure]).replace("party", "counterparty").replace("step", "cqs").replace("loan", "cash")
    result = cdr_rules.run(early(write(text)), "eu-2019")
    assert "P 1099" in str(result.explain(name="P 1099"))
    assert len(scans) == 1


@pytest.mark.parametrize("change", [os.remove, lambda name: Path(name).write_text("party,value\n")])
def test_a_file_that_changes_before_its_text_is_wanted(write, as_if_large, monkeypatch, change):
    as_if_large()
    name = write(listing(FIGURES["whole"], [(1050, 3, "-5")]))
    monkeypatch.setattr(large_text, "table_of", lambda *each, of=large_text.table_of: (change(name), of(*each))[1])
    assert outcome(name) == "in.csv: has changed or gone since it was read. Run it again."


def test_names_that_are_numbers_keep_their_zeros(write, as_if_large, early):
    as_if_large()
    rows = (f"{number // 2:0{4 + number % 2}},{number}.5\n" for number in range(1500))
    assert list(plain(read(early(write("party,value\n" + "".join(rows)))))["party"][:3]) == ["0000", "00000", "0001"]


def test_a_file_that_changes_after_the_early_start_is_read_as_it_now_is(write, as_if_large):
    as_if_large()
    ahead.start([name := write(TEXT)])
    for started in ahead._started.values():
        started()
    os.utime(write(TEXT.replace(".5", ".7")), ns=(1, 1))
    assert read(name).values["value"][3] == 3.7
    ahead._started.clear()


@pytest.mark.parametrize("name", ["missing.csv", ".", "-", "a\0b"])
def test_the_early_start_leaves_faults_to_the_reader(as_if_large, name):
    as_if_large()
    ahead.start([name])
    assert not any(ahead._started.popitem()[1]() for _ in list(ahead._started))
