"""A parameter's value: a number, a flag, or a table with one key or two, whose rows can be named."""

from __future__ import annotations

import re
from decimal import Decimal, InvalidOperation
from typing import Any

from cdr_rules.messages import suggest

Key = Decimal | str
RowKey = Key | tuple[Key, Key]  # the rows of a grid that share their first key are a line
Rows = tuple[tuple[RowKey, Decimal], ...]
ParameterValue = Decimal | bool | Rows
_DOTTED_KEY = 'a table stands where a number is wanted. A key with a decimal point needs quotes, as "0.5".'


def number(raw: object) -> Decimal:
    """A number, or text such as "0.24%", exactly."""
    if isinstance(raw, dict):
        raise ValueError(_DOTTED_KEY)
    if isinstance(raw, str | int | float | Decimal) and not isinstance(raw, bool):
        text = str(raw).strip()
        try:
            value = Decimal(text.removesuffix("%").strip()).scaleb(-2 if text.endswith("%") else 0)
            if value.is_finite() and abs(value.adjusted()) < 100:
                return value
        except (InvalidOperation, ArithmeticError):
            pass
    raise ValueError(f"'{raw}' is not a number. Write it as 0.5 or 50%.")


def table_key(raw: object) -> Decimal | str:
    """A row's key: a number, "above" for the open top band, or a word."""
    if raw == "above":
        return Decimal("Infinity")
    return raw if isinstance(raw, str) and not re.match(r"[-+.\d]", raw) else number(raw)


def keys_of(key: RowKey) -> tuple[Key, ...]:
    return key if isinstance(key, tuple) else (key,)


def row_name(key: RowKey) -> str:
    """As --set and JSON name it."""
    if isinstance(key, tuple):
        return ".".join(map(row_name, key))
    if isinstance(key, str):
        return key
    return "above" if key.is_infinite() else f"{key.normalize():f}"


def parameter_value(raw: object) -> ParameterValue:
    if isinstance(raw, bool):
        return raw
    if not isinstance(raw, dict | list):
        return number(raw)
    # A table is {key = value, ...}, or [[value, key, key, ...], ...] where several keys share a value.
    if isinstance(raw, list) and not all(isinstance(row, list) and len(row) > 1 for row in raw):
        raise ValueError("write a table as {key = value, ...} or as [[value, key, key, ...], ...].")
    pairs = raw.items() if isinstance(raw, dict) else ((key, row[0]) for row in raw for key in row[1:])
    rows: list[tuple[RowKey, Decimal]] = []
    for key, value in pairs:
        if isinstance(value, dict) and value:
            rows += [((table_key(key), table_key(second)), number(each)) for second, each in value.items()]
        else:
            rows.append((table_key(key), number(value)))
    return _table(rows)


def _table(rows: list[tuple[Any, Decimal]]) -> Rows:
    if len({tuple(map(type, keys_of(key))) for key, _ in rows}) != 1:
        raise ValueError(
            "a table needs at least one row, and its keys must be all numbers or all words. "
            "With two keys, each first key has a table of the second."
        )
    if len(dict(rows)) < len(rows):
        raise ValueError("the table gives one key twice.")
    return tuple(sorted(rows))


def lines_of(grid: Rows) -> dict[Key, Rows]:
    """Each first key, with the table of its second keys."""
    found: dict[Key, Rows] = {}
    for key, value in sorted(grid):
        first, second = keys_of(key)
        found[first] = (*found.get(first, ()), (second, value))
    return found


def as_written(table: Rows) -> dict[str, Any]:
    """By the names of its keys, as a ruleset has it."""
    if isinstance(table[0][0], tuple):
        return {row_name(first): as_written(line) for first, line in lines_of(table).items()}
    return {row_name(key): value for key, value in table}


def _readings(name: str) -> list[tuple[Key, ...]]:
    """The keys that a name can stand for. A number may have a dot of its own."""
    found = []
    for parts in [(name,), *((name[: dot.start()], name[dot.end() :]) for dot in re.finditer(r"\.", name))]:
        try:
            found.append(tuple(map(table_key, parts)))
        except ValueError:
            continue
    return found


def rows_named(table: ParameterValue, name: str) -> list[RowKey]:
    """The row of this name or, failing that, the rows of the line of this name."""
    readings, keys = _readings(name), [key for key, _ in table] if isinstance(table, tuple) else []
    return [key for key in keys if keys_of(key) in readings] or [key for key in keys if keys_of(key)[:1] in readings]


def part_named(table: ParameterValue, name: str) -> ParameterValue | None:
    """A row's value, or a line as a table."""
    if not isinstance(table, tuple) or not (keys := rows_named(table, name)):
        return None
    return dict(table)[keys[0]] if keys_of(keys[0]) in _readings(name) else lines_of(table)[keys_of(keys[0])[0]]


def with_part(table: ParameterValue, name: str, value: ParameterValue, adds: bool = False) -> Rows:
    """The table with a new value for one row, or for one line of a grid. With `adds`, that part may be new."""
    if not isinstance(table, tuple):
        raise ValueError("this parameter is not a table.")
    old, keys = part_named(table, name), rows_named(table, name)
    if old is None and not adds:
        raise ValueError(f"the table has no row '{name}'. {suggest(name, (row_name(key) for key, _ in table))}")
    if isinstance(value, bool) or (old is not None and isinstance(old, tuple) != isinstance(value, tuple)):
        wanted = f"a table, or name one of its rows, as {row_name(keys[0])}" if isinstance(old, tuple) else "a number"
        raise ValueError(f"for '{name}', give {wanted}.")
    others = [row for row in table if row[0] not in keys]
    if isinstance(value, tuple):
        return _table([*others, *(((table_key(name), *keys_of(key)), each) for key, each in value)])
    is_grid = not table or isinstance(table[0][0], tuple)
    new = tuple(map(table_key, name.split(".", 1))) if is_grid and "." in name and not keys else None
    return _table([*others, (keys[0] if keys else new or table_key(name), value)])
