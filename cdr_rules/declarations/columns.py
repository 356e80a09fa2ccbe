"""How a calculation declares its inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from attrs import field

from cdr_rules.classes import frozen
from cdr_rules.formulas.units import Unit, Value


def _with_spellings(choices: Mapping[str, Sequence[str] | None] | Sequence[str]) -> Mapping[str, Sequence[str]]:
    if isinstance(choices, str) or not isinstance(choices, Iterable):
        return choices  # type: ignore[return-value]  # refused when the plugin is loaded
    spellings = choices if isinstance(choices, Mapping) else dict.fromkeys(choices)
    return {word: (own,) if isinstance(own, str) else own or () for word, own in spellings.items()}


@frozen
class Column:
    """An input: a column of the user's file or, among a calculation's `facts`, one figure for the whole portfolio.

    name: what formulas call it. The file's header is the same unless `header` is given.
    required: a blank is refused. Otherwise a blank takes `default`, or stays blank (see `given`).
    assumption: what taking the default presumes, for the run's notes.
    synonyms: other headers that mean this column.
    choices: the valid words, as a list, or each with its other spellings. With none, any word is taken.
    presumed: the spellings that say less than the choice which they are read as, each with what is then presumed.
        A file that uses one gets a warning.
    codes: in the place of `choices`, a standard's codes, too many to list: each spelling with the code it is read as.
    uncharged: the choices that bear no charge in this calculation. None is ever suggested for an unknown word.
    blanks: words that mean "not given", such as NR. A number among them is a code that answers "there is none".
    rewrites: how codes arrive. A cell that matches a regular expression whole, in any case, is read as its
        replacement, in which $1 is the first group.
    percent_above: a ratio above this, written without a per cent sign, is refused as having lost it.
    describes: the name column that this is a fact about. Rows of one name must agree, a blank takes the name's
        value, and the column may stand in a sheet or file of its own beside that name column.
    divided_by: columns in which the rows of that name may differ, and so divide it into parts. Only the rows of one
        part must then agree in this column. Those columns have the same `divided_by`, and a divided name needs the
        first of them on every row.
    identifies: the name column that this is a code for. Names that share a code are one name.
    valid: for such a code, says whether it is one. Any other gets a warning, and is a blank if it has no digit.
    locates: a side sheet can name a row by it. pools: rows that share it count their amounts together.
    unique: no two rows may have the same value.
    appends: a further sheet or file that has this column holds more rows.
    lenient: a near miss, a second header or a cell that cannot be read gets a warning, and the column is left
        unread. For a column added to a released calculation, whose users' files may have such a header already.
    """

    name: str
    label: str
    unit: Unit = "amount"
    symbol: str = field(default="", kw_only=True)
    description: str = field(default="", kw_only=True)
    header: str = field(kw_only=True)
    required: bool = field(default=False, kw_only=True)
    default: Value = field(default=None, kw_only=True)
    assumption: str = field(default="", kw_only=True)
    synonyms: Sequence[str] = field(default=(), kw_only=True)
    choices: Mapping[str, Sequence[str]] = field(factory=dict, kw_only=True, converter=_with_spellings)
    blanks: Sequence[str] = field(default=(), kw_only=True)
    minimum: float | None = field(default=None, kw_only=True)
    maximum: float | None = field(default=None, kw_only=True)
    percent_above: float | None = field(default=None, kw_only=True)
    describes: str = field(default="", kw_only=True)
    identifies: str = field(default="", kw_only=True)
    unique: bool = field(default=False, kw_only=True)
    appends: bool = field(default=False, kw_only=True)
    uncharged: Sequence[str] = field(default=(), kw_only=True)
    rewrites: Mapping[str, str] = field(factory=dict, kw_only=True)
    lenient: bool = field(default=False, kw_only=True)
    presumed: Mapping[str, str] = field(factory=dict, kw_only=True)
    codes: Mapping[str, str] = field(factory=dict, kw_only=True)
    valid: Callable[[str], bool] | None = field(default=None, kw_only=True)
    locates: bool = field(default=False, kw_only=True)
    pools: bool = field(default=False, kw_only=True)
    divided_by: Sequence[str] = field(default=(), kw_only=True)

    @header.default
    def _header(self) -> str:
        return self.name


@frozen
class Notation:
    """Reads a field's own way of writing something, such as 'A+ (stable)' or 'EUR/USD', into plain columns.

    `read` is called once for each distinct combination of the `sources` columns, with a keyword for each (None if
    blank), but not where all are blank. It returns values for any of the `columns`, or raises ValueError with what
    to tell the user about the first source. It settles spelling only: what a rating is worth belongs in a step.

    `unless` names a column that prevails. Where it is given, a cell that cannot be read is passed over with a note,
    and where it holds a code for "there is none", nothing is read.
    """

    sources: Sequence[str]
    columns: Sequence[Column]
    read: Callable[..., Mapping[str, Value]]
    unless: str = field(default="", kw_only=True)
