"""A small calculation's columns, and ways to read them back as plain values."""

import numpy as np
import pytest

from cdr_rules.api.jobs import open_job
from cdr_rules.declarations.columns import Column, Notation
from cdr_rules.inputs.job.binding import Target
from cdr_rules.inputs.reader import read_portfolio
from cdr_rules.messages import InputError


def read_rating(rating, agency):
    if rating is None or rating.rstrip("+-").upper() not in ("AA", "A", "B"):
        raise ValueError(f"'{rating}' is not a rating.")
    return {"grade": rating.rstrip("+-").upper(), "scale": agency or "usual", "long_term": rating.islower()}


COLUMNS = (
    Column("party", "Party", "name", required=True, synonyms=("party name",)),
    Column("group", "Group", "name", describes="party"),
    Column("lei", "Code", "name", identifies="party"),
    Column("kind", "Kind", "choice", choices={"cash": ("cash at bank",), "loan": (), "spv_debt": ()}),
    Column("value", "Value", required=True, synonyms=("exposure", "recoverables", "market value")),
    Column("collateral", "Collateral", default=0, minimum=0),
    Column("risk_mitigation", "Risk mitigation"),
    Column("step", "Step", "integer", minimum=0, maximum=6, blanks=("nr", "not rated")),
    Column("given_pd", "Probability", "share", header="pd"),
    Column("cover", "Cover", "ratio", minimum=0, percent_above=10, describes="party"),
    Column("secured", "Secured", "flag"),
    Column("maturity", "Maturity", "years", minimum=0),
    Column("sector", "Sector", "choice"),
    Column("deal", "Deal", "name", unique=True),
    Column("fund", "Fund", "name", appends=True),
    Column("rating", "Rating", "name", blanks=("nr",), describes="party"),
    Column("agency", "Agency", "name"),
)
DERIVED = (Column("grade", "Grade", "choice"), Column("scale", "Scale", "name"), Column("long_term", "Long", "flag"))
NOTATIONS = (Notation(("rating", "agency"), DERIVED, read_rating),)
UNITS = {column.name: column.unit for column in (*COLUMNS, *DERIVED)}


def read(source, **options):
    return read_portfolio(open_job(source, options), Target(COLUMNS, NOTATIONS))


def plain(portfolio):
    return {
        name: portfolio.texts.decode_all(np.broadcast_to(values, portfolio.size), UNITS[name])
        for name, values in portfolio.values.items()
    }


def values(source, **options):
    return plain(read(source, **options))


def notes(portfolio):
    return "\n".join(f"{note.kind}: {note.text}" for note in portfolio.notes)


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return caught.value


def rows(**columns):
    """Records with these columns, and a name and a value unless those are among them."""
    size = len(next(iter(columns.values())))
    columns = {"party": [f"P{at}" for at in range(size)], "value": [1] * size} | columns
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
