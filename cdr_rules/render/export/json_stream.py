"""A run's JSON with every table, in pieces, so that no row ever becomes an object of Python's."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from cdr_rules.analysis.describe.result_tables import frame, table_names
from cdr_rules.engine.outcome import CheckedRun

_BATCH = 2_000
_BEYOND_ASCII = re.compile("[^\x00-\x7e]+")


def with_tables(data: Mapping[str, Any], run: CheckedRun) -> Iterator[str]:
    """`data`, and then `tables`, with a line for each row."""
    yield json.dumps(data, indent=2, allow_nan=False).removesuffix("\n}") + ',\n  "tables": {'
    for number, table in enumerate(table_names(run.model)):
        yield f"{',' * bool(number)}\n    {json.dumps(table)}: ["
        for batch, rows in enumerate(frame(run, table).iter_slices(_BATCH)):
            text = rows.write_ndjson().rstrip("\n").replace("\n", ",\n      ")
            # As json.dumps does, which keeps the controls in users' text from a terminal.
            is_plain = text.isascii() and "\x7f" not in text
            yield f"{',' * bool(batch)}\n      {text if is_plain else _BEYOND_ASCII.sub(_escaped, text)}"
        yield "\n    ]"
    yield "\n  }\n}\n"


def _escaped(found: re.Match[str]) -> str:
    return json.dumps(found[0])[1:-1].replace("\x7f", "\\u007f")
