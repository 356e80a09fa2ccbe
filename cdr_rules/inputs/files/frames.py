"""Tables from data frames and from lists of records. Their rows are counted from 1."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from cdr_rules.inputs.table import Addresses, Cells, Table
from cdr_rules.inputs.text import tidy
from cdr_rules.messages import Fault, InputError, Place

_NOTHING = type(None)


def from_polars(frame: pl.DataFrame, name: str) -> Table:
    addresses = Addresses(name, "", [tidy(header) for header in frame.columns], range(1, frame.height + 1))
    return Table(addresses, cache(lambda index: _series_cells(frame.to_series(index))))


def from_pandas(frame: Any, name: str) -> Table:
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    addresses = Addresses(name, "", [tidy(str(header)) for header in frame.columns], range(1, len(frame) + 1))
    return Table(addresses, cache(lambda index: _pandas_cells(frame.iloc[:, index])))


def from_records(records: Sequence[Any], name: str) -> Table:
    if not all(issubclass(kind, Mapping) for kind in set(map(type, records))):
        row = next(row for row, record in enumerate(records, 1) if not isinstance(record, Mapping))
        raise InputError(Fault("is not a record. Each row maps column names to values.", Place(name, row=row)))
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    addresses = Addresses(name, "", [tidy(str(key)) for key in keys], range(1, len(records) + 1))

    def cells(index: int) -> Cells:
        key = keys[index]
        return value_cells([record.get(key) for record in records])

    return Table(addresses, cache(cells))


def value_cells(values: Sequence[Any]) -> Cells:
    kinds = set(map(type, values)) - {_NOTHING}
    try:
        if kinds <= {str}:
            return Cells(text=pl.Series(values, dtype=pl.String))
        if kinds == {int}:
            return Cells(numbers=pl.Series(values, dtype=pl.Int64))
        if kinds == {float} or (kinds == {int, float} and max(map(abs, filter(None, values)), default=0) < 2**53):
            return Cells(numbers=pl.Series(values, dtype=pl.Float64))
    except (OverflowError, TypeError, UnicodeError):
        pass  # an integer beyond 64 bits, or half a surrogate pair
    cells = [_cell(value) for value in values]
    return Cells(
        pl.Series([cell if isinstance(cell, str) else None for cell in cells], dtype=pl.String),
        pl.Series([cell if isinstance(cell, float) else None for cell in cells], dtype=pl.Float64),
    )


def _cell(value: Any) -> str | float | None:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, date | np.datetime64):
        return str(value)[:10]
    if isinstance(value, numbers.Integral):
        return float(value) if abs(int(value)) < 2**53 else str(Decimal(int(value)))
    if isinstance(value, np.floating | Decimal):
        return float(str(value))  # the float32 that prints as 0.6 is meant as 0.6
    if isinstance(value, numbers.Real):
        return float(value)
    return str(value).encode(errors="replace").decode()


def _series_cells(series: pl.Series) -> Cells:
    kind = series.dtype
    if kind.is_integer() or kind == pl.Float64:
        return Cells(numbers=series)
    if kind.is_numeric():
        return Cells(numbers=series.cast(pl.String).cast(pl.Float64))
    if kind == pl.Datetime:
        return Cells(text=series.dt.date().cast(pl.String))
    if kind in (pl.String, pl.Categorical, pl.Enum, pl.Boolean, pl.Date, pl.Null):
        return Cells(text=series.cast(pl.String))
    return value_cells(series.to_list())


def _pandas_cells(column: Any) -> Cells:
    """In pandas NaN is the mark of a blank."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
        return _series_cells(pl.Series(column.to_numpy(), nan_to_null=True))
    if column.dtype.kind == "f" and hasattr(column.dtype, "numpy_dtype"):  # a nullable type, kept at its own precision
        return _series_cells(pl.Series(column.to_numpy(column.dtype.numpy_dtype, na_value=np.nan), nan_to_null=True))
    if getattr(column.dtype, "storage", "") == "pyarrow" and "pyarrow" in sys.modules:
        return _series_cells(pl.Series(column.array.__arrow_array__()))
    values = column.astype(object).to_numpy(copy=True)
    values[column.isna().to_numpy()] = None
    return value_cells(values.tolist())
