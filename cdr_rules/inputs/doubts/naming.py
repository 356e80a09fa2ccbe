"""Names that may join rows which are apart, or part rows that are one."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Container, Sequence

import numpy as np

from cdr_rules.declarations.columns import Column
from cdr_rules.inputs.cells.distinct import FEW
from cdr_rules.inputs.cells.searching import rows_matching
from cdr_rules.inputs.findings import argument, listed, quoted, rows_named
from cdr_rules.inputs.mapping.mapped import Mapped
from cdr_rules.inputs.sheets.stack import Stack
from cdr_rules.inputs.table import TOTAL, Floats, Mask, rows_where
from cdr_rules.inputs.text import DITTO

_NONE = (
    r"(?:no|not|without|ohne|kein\w*|nicht|sans|aucun\w*|pas|nessun\w*|senza|ningun\w*|sin|sem|geen|niet|ingen|brak|bez|ei)"
    r"(?: .*)?|un(?:netted|assigned|grouped|known|specified)|stand.?alone|others?|various|misc\w*|sonstige|divers\w*"
)
_PLACEHOLDER = rf"[(<\[].*[)>\]]|[\W_]+|00+|999+|xx+|n\W[ad]\W?|k\W? ?a\.|n\.?v\.?t\.?|-1|{_NONE}"
_SUPERSCRIPT = r"(?:[¹²³⁰⁴-⁹]\)?|[^*] ?[*†‡]+)$"
_LEGAL_FORMS = (
    "ag|se|sa|nv|bv|plc|ltd|limited|inc|incorporated|corp|corporation|llc|llp|gmbh|kg|kgaa|eg|spa|srl|sarl|sas|ab|publ"
    "|asa|as|aps|nyrt|zrt|dd|doo|oy|oyj|dac|aktiengesellschaft"
)
# What follows an issuer's name in the description of a bond: a coupon, a kind or a date.
_TERMS = r" \d+(?:[.,]\d+| \d/\d)? ?%.*| (?:frn|float|mtn)\b.*| \d\d/\d\d/\d{2,4}$"
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
_MOST_NAMES = 50_000  # that are put in a plain form one by one


def doubt_names(stack: Stack, tables: Sequence[Mapped], as_typed: Container[str]) -> None:
    """While each cell still has its own name."""
    names = stack.texts.names
    odd = rows_matching(names, f"(?i)^(?:{DITTO}|{_PLACEHOLDER})$", _SUPERSCRIPT)
    for number, mapped in enumerate(tables):
        for column in (stack.columns[name] for name in mapped.feeds if name not in as_typed):
            if column.unit != "name" or column.lenient:
                continue
            codes = stack.of_table(column.name, number)
            joins = not (column.required or column.unique or column.identifies or column.appends or mapped.part.key)
            for code in np.unique(codes[np.isin(codes, odd)])[:5].tolist() if len(odd) else ():
                _odd_name(mapped, column, names[int(code)], codes == code, joins)
            if joins and not mapped.part.match.layout:
                _lower_case(stack, mapped, column, codes)
                _first_rows_only(stack, number, mapped, column, codes)


def _odd_name(mapped: Mapped, column: Column, name: str, has_it: Mask, joins: bool) -> None:
    text = f"{rows_named(mapped.table.addresses, np.flatnonzero(has_it))}: {quoted(name)} was read as a name in"
    text += f" {quoted(mapped.table.addresses.headers[mapped.feeds[column.name][0].index])}"
    if re.fullmatch(DITTO, name, re.IGNORECASE):
        remedy = f"If it is a ditto mark, give --fill-down {column.header}."
        mapped.findings.doubt(name, f"{text}.", remedy)
    elif re.search(_SUPERSCRIPT, name):
        mapped.findings.doubt(name, f"{text}, with its superscript or footnote mark.", "Remove it, or give --map.")
    elif joins and has_it.sum() > 1:
        remedy = f"If it means none, give --map {argument(f'{column.header}:{name}=')}."
        mapped.findings.doubt(name, f"{text}, which joins these rows.", remedy)


def _lower_case(stack: Stack, mapped: Mapped, column: Column, codes: Floats) -> None:
    """A word such as 'keine' or 'pending', in a table whose names have capitals."""
    names = stack.texts.names
    counts = np.bincount(codes[np.isfinite(codes)].astype(np.intp), minlength=len(names))
    shared = np.flatnonzero(counts > 1)
    is_plain = names.gather(shared).str.contains(r"^\p{Ll}[\p{Ll} ./]{2,}$").to_numpy()
    if is_plain.sum() == 1 and 2 * names.head(FEW).str.contains(r"\p{Lu}").sum() >= len(names.head(FEW)):
        code = int(shared[is_plain][0])
        _odd_name(mapped, column, names[code], codes == code, joins=True)


def _first_rows_only(stack: Stack, number: int, mapped: Mapped, column: Column, codes: Floats) -> None:
    """An outline names each block once: no label is under itself, and it is at the left or before a run of blanks."""
    given = np.flatnonzero(np.isfinite(codes))
    if not 0 < len(given) < len(codes) or (codes[1:] == codes[:-1]).any():
        return
    blank = np.setdiff1d(np.arange(given[0], len(codes)), given)
    if column.describes:  # a blank takes what another row says of the same name, and a parent needs no group
        owners = stack.of_table(column.describes, number)
        blank = blank[~np.isin(owners[blank], np.concatenate([owners[given], codes[given]]))]
    needed = [feeds[0].index for name, feeds in mapped.feeds.items() if stack.columns[name].required]
    is_left = len(np.unique(codes[given])) * 2 > len(given) and mapped.feeds[column.name][0].index < min(
        needed, default=0
    )
    is_key = column.describes or any(each.describes == column.name for each in stack.columns.values())
    is_once = not given[0] and len(np.unique(codes[given])) == len(given) > 1
    is_outline = is_key and is_once and (np.diff(given) > 1).all()
    has_totals = any(each.why == TOTAL and len(each.numbers) > 1 for each in mapped.table.skipped)
    if len(blank) and (is_left or is_outline or has_totals):
        header = mapped.table.addresses.headers[mapped.feeds[column.name][0].index]
        labels = listed((quoted(stack.texts.names[int(code)]) for code in codes[given[:3]]), len(given))
        text = (
            f"Column {quoted(header)} has {labels} only on the first row of a block. It was read as blank in "
            f"{rows_named(mapped.table.addresses, blank)}."
        )
        mapped.findings.doubt(header, text, f"If each holds for the rows under it, give --fill-down {column.header}.")


def hint_at_twins(stack: Stack) -> None:
    """Names that differ only in legal form, punctuation, accents or a bond's terms. They are never merged."""
    parents = [each for each in stack.columns.values() if each.describes and each.unit == "name"]
    for name, parent in {each.describes: each for each in reversed(parents)}.items():
        column = stack.columns[name]
        if column.unit == "name" and name in stack.values and not column.describes:
            _hint(stack, column, stack.values.get(parent.name))


def _hint(stack: Stack, column: Column, groups: Floats | None) -> None:
    keys, codes = stack.pool.keys, stack.values[column.name]
    varied = rows_matching(keys.head(_MOST_NAMES), rf"[^a-z0-9 ]| (?:{_LEGAL_FORMS}|frn|float|mtn)\b")
    if not len(varied):
        return
    by_stem: dict[str, list[int]] = {}
    for code, key in zip(varied.tolist(), keys.gather(varied), strict=True):
        for stem in {_stem(key), _stem(key.translate(_SPELT_OUT))}:
            by_stem.setdefault(stem, []).append(code)
    for code in rows_where(keys.is_in(list(by_stem))).tolist():
        by_stem[keys[code]].append(code)
    twins = {tuple(sorted(set(own))) for stem, own in by_stem.items() if len(set(own)) > 1 and len(stem) > 2}
    if not twins:
        return
    # What a name counts as in the end: its group, or else itself. One that no row has is nothing.
    single = np.full(len(keys), np.nan)
    given = np.isfinite(codes)
    own = codes if groups is None else np.where(np.isfinite(groups), groups, codes)
    single[codes[given].astype(np.intp)] = own[given]
    said: list[list[str]] = []
    for own_codes in sorted(twins):
        present = [code for code in own_codes if np.isfinite(single[code])]
        if len(set(single[present])) > 1 and any(single[code] == code for code in present):
            said.append([stack.texts.names[code] for code in present])
    for names in [names for names in said if stack.findings.is_confirmed(names[0])]:
        said.remove(names)
    if said:
        pairs = listed((" and ".join(map(quoted, names[:3])) for names in said[:5]), len(said))
        text = f"These look like one {column.header}, and were counted apart: {pairs}."
        stack.findings.doubt(said[0][0], text, "If they are one, give them one name, code or group.")


def _stem(key: str) -> str:
    plain = re.sub(_TERMS, "", key)
    if not plain.isascii():
        letters = unicodedata.normalize("NFKD", plain)
        plain = "".join(each for each in letters if not unicodedata.combining(each))
    plain = " ".join(re.sub(r"[^\w ]", " ", re.sub(r"[.'/]", "", plain).replace("&", " and ")).split())
    return re.sub(rf"^the |(?: (?:{_LEGAL_FORMS}))+$", "", plain)
