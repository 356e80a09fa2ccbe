import attrs
import pytest

from cdr_rules import classes


def declared(decorator):
    @decorator
    class Row:
        name: str
        _parts: list
        hidden: int = attrs.field(default=1, repr=False)

    row = Row("Ash", [1.5])
    row._parts.append(row)
    return row


@pytest.mark.parametrize("name", ["frozen", "define"])
def test_a_repr_is_the_one_that_attrs_would_write(name):
    ours, theirs = getattr(classes, name), getattr(attrs, name)
    assert repr(declared(ours)) == repr(declared(ours(eq=False))) == repr(declared(theirs))


def behaviour(decorator):
    @decorator
    class Row:
        name: str
        parts: dict = attrs.field(factory=dict, hash=False)
        place: int = attrs.field(default=1, eq=False)

    @decorator
    class Other(Row):
        pass

    rows = [Row("Ash"), Row("Ash"), Row("Ash", place=2), Row("Ash", {1: 2}), Row("Elm"), Other("Ash"), ("Ash", {})]
    hashes = Row.__hash__ and [hash(each) == hash(rows[0]) for each in rows[:5]]
    return [(a == b, a != b) for a in rows for b in rows], hashes


@pytest.mark.parametrize("options", [{}, {"eq": False}])
@pytest.mark.parametrize("name", ["frozen", "define"])
def test_equality_and_hash_are_as_under_attrs(name, options):
    assert behaviour(getattr(classes, name)(**options)) == behaviour(getattr(attrs, name)(**options))
