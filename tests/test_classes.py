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
