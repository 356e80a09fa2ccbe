"""Tables from CSV and its relatives, in any encoding, with any delimiter."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import islice

import numpy as np
import polars as pl

from cdr_rules.inputs import limits
from cdr_rules.inputs.files.scanning import DELIMITERS, Grid
from cdr_rules.inputs.findings import Findings, quoted
from cdr_rules.inputs.job import toml_lines
from cdr_rules.inputs.sheets.headers import Headers
from cdr_rules.inputs.table import Addresses, Cells, PlainText, Rows, Table, rows_where, tidied
from cdr_rules.inputs.text import tidy
from cdr_rules.messages import Fault, InputError, Note, Place, counted

# A file this large goes to Polars, and comes back to the csv module only if its rows are irregular.
LARGE_BYTES = 100_000
_TELLING_ROWS = 100
_FIGURE = r"^\W*(?:[A-Z]{3} ?)?\d[\d.,' ]*(?: ?[A-Z]{3})?\W*$"
# Another alphabet, or accents in UTF-8 beside bytes that are not: one name could then be read as two.
_NOT_WESTERN = re.compile(rb"[\xc0-\xff]{5}|[\xc3-\xc5][\x80\x81\x84\x96\x9c\x9f\xa1-\xbf]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, tuple[Note, ...]]:
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and (head := data[:2000]).count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    notes: tuple[Note, ...] = ()
    unreadable = encoding is None and not _is_utf8(data)
    if unreadable and not _NOT_WESTERN.search(data):
        encoding = "cp1252"
        text = f"{name} is not UTF-8 and was read as Windows-1252. If names look wrong, give --encoding."
        notes = (Note("warning", text),)
    try:
        if encoding is not None or unreadable:
            data = data.decode(encoding or "utf-8").encode()
    except LookupError:
        raise InputError(f"--encoding {quoted(str(encoding))} is unknown. Examples: utf-8, cp1252, cp1250.") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = (
            f"cannot be read as {encoding or 'utf-8'} text. Save it as CSV UTF-8, or give --encoding, such as cp1250."
        )
        remedy = (toml_lines.either("encoding", ("cp1250", "cp1251", "cp1252", "cp1253", "cp1257")),)
        raise InputError(Fault(cause, Place(name, row=line), source_lines=remedy)) from None
    if (at := data.find(b"\0")) >= 0:
        cause = "has a NUL character: the file is damaged, or is not a text file, a workbook or a Parquet file."
        raise InputError(Fault(cause, Place(name, row=data.count(b"\n", 0, at) + 1)))
    return data.removeprefix(codecs.BOM_UTF8), notes


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def read_delimited(data: bytes, name: str, headers: Headers) -> Table:
    """`data` is UTF-8. Rows are numbered as a spreadsheet would: a sep= line is not one, and a cell may span lines."""
    delimiters = DELIMITERS
    if stated := re.match(rb'"?sep=([\t -~])"?[,;\t ]*(?:\r\n|\r|\n)', data, re.IGNORECASE):
        delimiters, data = stated[1].decode(), data[stated.end() :]
    if data.endswith(b"\x1a"):  # the end-of-file mark of old exports
        data = data[:-1]
    if len(data) > 10 * limits.ROWS:  # in a smaller file, counting costs more than it can save
        check_lines(data.count(b"\n"), name)
    delimiter, top, header = find_header(data, name, headers, delimiters)
    above = len(top)
    frame = _read_regular(data, delimiter, above, len(header)) if len(data) > LARGE_BYTES else None
    columns = _read_any(data, delimiter, above, header, name) if frame is None else frame.get_columns()
    table = table_of(columns, len(columns[0]), top, header, name)
    if b'"' in data and max(data.count(b"\n", 0, -1), data.count(b"\r", 0, -2)) > above + table.size:
        _refuse_swallowed(table, delimiter)
    return table


def check_lines(lines: int, name: str) -> None:
    limits.check(lines - limits.TITLE_ROWS - 1, limits.ROWS, "rows or more", Place(name))


def table_of(
    columns: Sequence[pl.Series | PlainText], size: int, top: list[list[str]], header: list[str], name: str
) -> Table:
    """`top` are the rows above the header."""
    first = len(top) + 2
    addresses = Addresses(name, "", header, range(first, first + size), first - 1)
    return Table(addresses, cache(lambda index: Cells(text=columns[index])), above=tidied(top))


def _refuse_swallowed(table: Table, delimiter: str) -> None:
    """Between two stray quotation marks, a cell holds lines that have figures just where the table's rows do."""
    findings, columns = Findings(), [table.cells(at).as_text() for at in range(len(table.addresses.headers))]
    tops = (column.drop_nulls().head(_TELLING_ROWS) for column in columns)
    numeric = [at for at, top in enumerate(tops) if 2 * top.str.contains(_FIGURE).sum() >= len(top) > 0]
    for index, column in enumerate(columns):
        swallowed = {}
        for row in rows_where(column.str.contains("[\r\n]")).tolist() if numeric else ():
            if (cell := column[row]).count(delimiter) < len(columns) - 1:
                continue
            whole = delimiter.join(cell if each is column else _masked(each[row], delimiter) for each in columns)
            lines = [line.split(delimiter) for line in whole.splitlines()]
            fitting = [cells for cells in lines if len(cells) == len(columns) and _has_figures(cells, numeric)]
            if len(fitting) > max(1, len(lines) // 2):
                swallowed[row] = len(lines) - 1
        findings.refuse(np.array(list(swallowed), np.intp), partial(_swallowing, table.addresses, index, swallowed))
    if findings.count:
        raise InputError(*findings.faults())


def _masked(cell: str | None, delimiter: str) -> str:
    return " ".join((cell or "").replace(delimiter, "").split())


def _has_figures(cells: Sequence[str], numeric: Sequence[int]) -> bool:
    found = [cells[at] for at in numeric if cells[at].strip()]
    return bool(found) and all(re.search(_FIGURE, cell) for cell in found)


def _swallowing(addresses: Addresses, index: int, swallowed: dict[int, int], row: int) -> Fault:
    cause = (
        f'has a quotation mark (") that is closed only {counted(swallowed[row], "line")} later, so that the rows '
        "between are lost in this cell. Remove the mark, or double it inside a quoted cell."
    )
    return Fault(cause, addresses.place(index, row))


def _rows(data: bytes, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)


def find_header(
    data: bytes, name: str, headers: Headers, delimiters: str = DELIMITERS
) -> tuple[str, list[list[str]], list[str]]:
    """The delimiter under which some row names the most columns, the rows above that row, and the row."""
    found = []
    head = data[:100_000]
    for delimiter in [delimiter for delimiter in delimiters if delimiter.encode() in head] or delimiters[0]:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(_rows(data, delimiter, strict=False), headers.reach))
        except csv.Error:
            rows = rows or [["?"]]  # the full reading will say where
        above = headers.find_row(rows, Place(name))
        header = [tidy(cell) for cell in rows[above]] if rows else []
        found.append(((headers.score(header), len(header)), (delimiter, rows[:above], header)))
        if headers.is_complete(header) and all(len(row) == len(header) for row in rows[above:] if row):
            break  # to score the other delimiters would load every layout
    delimiter, top, header = max(found, key=lambda option: option[0])[1]
    if not any(header):
        raise InputError(Fault("is empty.", Place(name)))
    limits.check(len(header), limits.COLUMNS, "columns", Place(name))
    return delimiter, top, header


def header_end(data: bytes, above: int) -> int | None:
    """Where the rows begin; None unless each row down to the header is one line."""
    start = 0
    for _ in range(above + 1):
        start = data.find(b"\n", start) + 1
    lines = data[:start].splitlines()
    return None if len(lines) != above + 1 or any(line.count(b'"') % 2 for line in lines) else start


def regular_frame(data: bytes, grid: Grid) -> pl.DataFrame | None:
    try:
        return grid.scan(data).collect(engine="in-memory")
    except pl.exceptions.PolarsError:
        return None


def _read_regular(data: bytes, delimiter: str, above: int, width: int) -> pl.DataFrame | None:
    """None unless every row has as many cells as the header, or is empty."""
    start, has_quotes = header_end(data, above), b'"' in data
    if start is None or (has_quotes and (delimiter + ' "').encode() in data):
        return None
    if (frame := regular_frame(data, Grid(delimiter, above, width))) is None:
        return None
    if has_quotes and (breaks := data.count(b"\n", start, -1) + 1 - frame.height):
        # Polars is lenient with a stray quotation mark, and may then drop what follows it.
        inside = sum(frame.select(pl.all().str.count_matches("\n", literal=True).sum()).row(0))
        edge = re.escape(delimiter).encode() + rb'\r\n"'
        if inside != breaks or re.search(rb'"(?<=[^%b]")(?=[^%b])' % (edge, edge), data):
            return None
    if frame.to_series(width - 1).null_count():  # Polars pads a short row in silence
        within = pl.all().str.count_matches(delimiter, literal=True).sum()
        delimiters = data.count(delimiter.encode(), start) - (sum(frame.select(within).row(0)) if has_quotes else 0)
        if delimiters != frame.height * (width - 1):
            empty = len(re.compile(rb"\n\r?(?=\n)").findall(data, start - 1))
            if delimiters != (frame.height - empty) * (width - 1) or (has_quotes and breaks):
                return None
    return frame


def _read_any(data: bytes, delimiter: str, above: int, header: Sequence[str], name: str) -> list[pl.Series]:
    width = len(header)
    named = max(index for index, cell in enumerate(header) if cell) + 1
    columns = [pl.Series(dtype=pl.String) for _ in header]
    widths: list[int] = []  # 0 for an empty row
    overflowing: list[int] = []
    for batch in _batches(data, delimiter, above, name):
        for row in batch:
            if len(row) != width:
                if "".join(row[width:]).strip() or (len(row) > width and delimiter == "," and _split_number(row)):
                    overflowing.append(len(widths))
                widths.append(len(row) if "".join(row).strip() else 0)
                row[:] = (row + [""] * width)[:width]
            else:
                widths.append(width if any(row) else 0)
        for column, cells in zip(columns, zip(*batch, strict=True), strict=True):
            column.append(pl.Series([cell or None for cell in cells], dtype=pl.String))

    found = np.array(widths)
    ragged = (found > 0) & ((found < named) | (found > width))
    if ragged.any():
        filled = found[found > 0]
        if filled.min() == filled.max() > width and len(overflowing) < len(filled):  # a delimiter ends every row
            ragged = np.zeros(len(found), bool)
            ragged[_with_content(data, delimiter, above, width, name)] = True
        ragged[_footer(found, columns)] = False
        findings = Findings()
        findings.refuse(np.flatnonzero(ragged), lambda at: _ragged(widths[at], width, delimiter, name, above + 2 + at))
        if findings.count:
            raise InputError(*findings.faults())
    return columns


def _batches(data: bytes, delimiter: str, above: int, name: str) -> Iterator[list[list[str]]]:
    batch: list[list[str]] = []
    number = 0
    try:
        for number, row in enumerate(_rows(data, delimiter, strict=True), 1):
            if number > above + 1:
                batch.append(row)
            if len(batch) == 20_000:
                limits.check(number - above - 1, limits.ROWS, "rows or more", Place(name))
                yield batch
                batch = []
    except csv.Error as error:
        cause = 'has a quotation mark (") that is not closed at the end of its cell. Inside a quoted cell, double it.'
        if "limit" in str(error):
            cause = f"has a cell of more than {csv.field_size_limit():,} characters, or an unclosed quotation mark."
        raise InputError(Fault(cause, Place(name, row=number + 1))) from None
    if batch:
        yield batch


def _with_content(data: bytes, delimiter: str, above: int, width: int, name: str) -> list[int]:
    rows = (row for batch in _batches(data, delimiter, above, name) for row in batch)
    return [at for at, row in enumerate(rows) if "".join(row[width:]).strip()]


def _split_number(row: Sequence[str]) -> bool:
    """Whether the row's extra cell may come from an unquoted 1,250."""
    return bool(re.search(r"(?:^|,)-?[0-9]{1,3},[0-9]{3}(?:\.[0-9]+)?,", ",".join(row)))


def _footer(widths: Rows, columns: Sequence[pl.Series]) -> slice:
    """The closing lines of a single cell, or with no figure after an empty row. They are judged later."""
    has_figure = np.any([each.str.contains(r"^\W*\d[\d,' ]*(\.\d+)?\W*$").fill_null(False) for each in columns], axis=0)
    last = int(np.flatnonzero((widths > 1) & has_figure).max(initial=-1))
    gaps = np.flatnonzero(widths[last + 1 :] == 0)
    lone = int(np.flatnonzero(widths > 1).max(initial=-1)) + 1
    return slice(min(lone, last + 1 + int(gaps[0])) if len(gaps) and last >= 0 else lone, None)


def _ragged(found: int, width: int, delimiter: str, name: str, row: int) -> Fault:
    advice = "Add the missing cells, empty if need be."
    if found > width:
        advice = f"A name or number with {quoted(delimiter)} in it needs quotation marks around it."
    return Fault(f"has {counted(found, 'cell')}, but the header has {width}. {advice}", Place(name, row=row))
