"""A file that is read straight from the disk gives what the same file gives when it is held whole."""

import pytest

from cdr_rules.inputs.files import large_text, opening
from cdr_rules.messages import InputError
from tests.inputs.declared import plain, read

ROWS = "".join(f"Müller {number % 7},{number}.5\n" for number in range(1100))
TEXT = f"party,value\n{ROWS}"


def outcome(file):
    try:
        found = read(file)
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
def test_both_readers_agree(write, monkeypatch, content, is_direct):
    held, tables = outcome(write(content)), []
    monkeypatch.setattr(opening, "_KEPT_BYTES", 0)
    monkeypatch.setattr(large_text, "_PIECE_BYTES", 7)  # so that a piece ends inside a letter
    monkeypatch.setattr(large_text, "table_of", lambda *each, of=large_text.table_of: tables.append(1) or of(*each))
    assert outcome("in.csv") == held
    assert bool(tables) == is_direct
