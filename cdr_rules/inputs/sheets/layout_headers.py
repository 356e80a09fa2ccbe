"""Recognises a layout by its headers, and finds its fields among them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from cdr_rules.inputs.text import header_key, tidy

if TYPE_CHECKING:
    from cdr_rules.declarations.layouts import Layout


def is_recognised(layout: Layout, headers: Sequence[str | None]) -> bool:
    tidied = [tidy(header) for header in headers if header and len(header) < 300]
    return all(any(re.fullmatch(each, header, re.IGNORECASE) for header in tidied) for each in layout.recognised_by)


def fields_among(layout: Layout, headers: Sequence[str | None]) -> dict[int, str]:
    """Each of the layout's headers by its position: the field that it is, or "" for one that is not read."""
    by_code = {field.code.lower(): name for name, field in layout.fields.items() if field.code}
    by_header = {header_key(header): name for name, field in layout.fields.items() for header in field.headers}
    found = {}
    for index, header in enumerate(tidy(header or "") for header in headers):
        if header_key(header) in by_header:
            found[index] = by_header[header_key(header)]
        elif own := re.fullmatch(layout.header, header, re.IGNORECASE):
            found[index] = by_code.get((own[1] or "").lower(), "")
    return found
