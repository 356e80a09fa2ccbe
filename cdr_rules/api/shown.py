"""The base of everything that the API returns: it prints, renders in Jupyter, and converts to Markdown and JSON."""

from __future__ import annotations

from typing import Any

from cdr_rules.render.output.document import Document


class Shown:
    def _document(self) -> Document:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The same as `--format json` prints."""
        raise NotImplementedError

    def to_markdown(self) -> str:
        from cdr_rules.render.output.markup import markdown

        return markdown(self._document())

    def __str__(self) -> str:
        from cdr_rules.render.output.terminal import plain

        return plain(self._document())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        from cdr_rules.render.output.markup import html

        return html(self._document())
