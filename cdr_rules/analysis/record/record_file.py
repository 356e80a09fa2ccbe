"""A record as a file: JSON with one part to a line, a digest of each part, and gzip if the name ends in .gz."""

from __future__ import annotations

import gzip
import hashlib
import json
import math
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from decimal import Decimal
from pathlib import Path
from typing import Any

import attrs

from cdr_rules.analysis.record.record_format import FORMAT, VERSION
from cdr_rules.atomic import replacing
from cdr_rules.classes import frozen
from cdr_rules.messages import Fault, InputError, Place

MAX_BYTES = 2**31
# What we pack ourselves, at gzip's fastest level, never unpacks to this many times its size.
_MAX_RATIO, _ALWAYS_UNPACKED = 300, 2**24
_BLOCK = 2**20

# The sections that are lists of parts, and what one such part is called.
_LISTS = {"parameters": "parameter", "quantities": "formula", "inputs": "input", "values": "values"}
_WHOLE = "list of parts"


@frozen
class Stored:
    """`changed` names the parts that do not match their digests. `digest` is that of the record as it now stands."""

    contents: dict[str, Any]
    changed: list[str]
    digest: str


def write(path: Path, sections: Mapping[str, Any]) -> None:
    """Parts are taken one at a time, so a large run is never in memory twice."""
    with replacing(path) as scratch, scratch.open("wb") as raw:
        packed = path.suffix.lower() == ".gz"
        with gzip.GzipFile("", "wb", 1, raw, mtime=0) if packed else nullcontext(raw) as out:
            for piece in _pieces(sections):
                out.write(piece)
                if out.tell() > MAX_BYTES:
                    raise InputError(Fault(f"would pass a record's limit of {MAX_BYTES:,} bytes.", Place(str(path))))


def _pieces(sections: Mapping[str, Any]) -> Iterator[bytes]:
    digests: dict[str, str] = {}

    def line(name: str, part: Any) -> bytes:
        data = _plain(part)
        canonical = _text(data, sort=True)
        digests[name] = _digest(canonical)
        return canonical if isinstance(data, dict) and "values" in data else _text(data, sort=False)

    yield f'{{\n"format": "{FORMAT}",\n"version": {VERSION},\n'.encode()
    for section, content in sections.items():
        yield f'"{section}": '.encode()
        if section in _LISTS:
            yield b"["
            for number, part in enumerate(content):
                yield (b",\n " if number else b"\n ") + line(f"{_LISTS[section]} {part.id}", part)
            yield b"\n],\n"
        else:
            yield line(section, content) + b",\n"
    yield f'"digests": {json.dumps(digests, indent=1)},\n"digest": "{_whole(digests)}"\n}}\n'.encode()


def _plain(part: Any) -> Any:
    if attrs.has(type(part)):
        found = ((each, getattr(part, each.name)) for each in attrs.fields(type(part)))
        return {each.name: _plain(value) for each, value in found if not _is_default(each.default, value)}
    if isinstance(part, list) and part and attrs.has(type(part[0])):
        return [_plain(each) for each in part]
    if isinstance(part, dict):
        return {key: _plain(value) for key, value in part.items()}
    return whole(part) if isinstance(part, float) else part


def _is_default(default: Any, value: Any) -> bool:
    default = default.factory() if hasattr(default, "factory") else default
    return type(value) is type(default) and bool(value == default)


def whole(number: float) -> float:
    """A whole number is written without a point."""
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _text(data: Any, sort: bool, errors: str = "replace") -> bytes:
    """A file's name may hold bytes that are no text. They are written as ?, and a record that has any is refused."""
    text = json.dumps(data, sort_keys=sort, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return text.encode("utf-8", errors)


def _digest(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()


def _whole(digests: Mapping[str, str]) -> str:
    """The lists keep their order. The sections may stand in any."""
    ordered = sorted(digests.items(), key=lambda item: item[0].partition(" ")[0])
    return _digest("".join(f"{name} {digest}\n" for name, digest in ordered).encode())


def digests_of(contents: Mapping[str, Any]) -> tuple[dict[str, str], str]:
    """The digest of each part, and that of them all."""
    found: dict[str, str] = {}
    for section, content in contents.items():
        if section in _LISTS and isinstance(content, list):
            parts = [(f"{_LISTS[section]} {each.get('id')}", each) for each in content if isinstance(each, dict)]
        else:
            parts = [(section, content)]
        found |= {name: _digest(_text(part, sort=True, errors="strict")) for name, part in parts}
    return found, _whole(found)


def read(path: Path) -> Stored:
    """Raises ValueError with the cause."""
    try:
        return _stored(json.loads(_bytes(path), object_pairs_hook=_object, **_NUMBERS))
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror or error}.") from None
    except (EOFError, zlib.error):
        raise ValueError("is a damaged or incomplete gzip file.") from None
    except (json.JSONDecodeError, UnicodeError) as error:
        raise ValueError(f"is not a record, or only part of one: it is not valid JSON ({error}).") from None
    except RecursionError:
        raise ValueError("is not a record: it is nested too deeply.") from None


def _stored(data: Any) -> Stored:
    if not isinstance(data, dict) or data.pop("format", None) != FORMAT:
        raise ValueError("is not a record. Write one with cdr run --record; a portfolio needs --rules.")
    version = data.pop("version", None)
    if type(version) is not int or not 1 <= version <= VERSION:
        cause = f"is a record of format version {version!r:.20}, and this release reads up to version {VERSION}."
        raise ValueError(f"{cause} Upgrade cdr-rules.")
    stated, stated_whole = data.pop("digests", None), data.pop("digest", None)
    if not isinstance(stated, dict) or not isinstance(stated_whole, str):
        raise ValueError("is not a whole record: its digests are missing.")
    found, digest = digests_of(data)
    changed = [name for name in found | stated if found.get(name) != stated.get(name) or name not in found]
    return Stored(data, changed or ([] if digest == stated_whole else [_WHOLE]), digest)


def _bytes(path: Path) -> bytes:
    size = path.stat().st_size
    if size > MAX_BYTES:
        raise ValueError(f"is larger than a record's limit of {MAX_BYTES:,} bytes.")
    with path.open("rb") as raw:
        if raw.peek(2)[:2] != b"\x1f\x8b":
            return raw.read(MAX_BYTES)
        limit = min(max(size * _MAX_RATIO, _ALWAYS_UNPACKED), MAX_BYTES)
        with gzip.GzipFile(fileobj=raw) as packed:
            while packed.read(_BLOCK):  # measured first, so that a bomb takes no memory
                if packed.tell() > limit:
                    raise ValueError(f"unpacks to more than {limit:,} bytes. If you trust it, unpack it first.")
            packed.seek(0)
            return packed.read()


def _object(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:  # two readers could each see a different one
            raise ValueError(f"has the key '{key}' twice in one object.")
        found[key] = value
    return found


def _number(text: str) -> float:
    number = float(text)
    if not math.isfinite(number) or len(text) > 40:
        raise ValueError(f"has the number {text:.40}, which is out of range.")
    if repr(number) != text and number and (excess := Decimal(text) - Decimal(repr(number))):
        # A changed last digit may still read as the same float64. It must show as a change all the same.
        number = math.nextafter(number, math.copysign(math.inf, excess) if abs(number) < 1e308 else 0)
    return whole(number)


_NUMBERS: dict[str, Any] = {
    "parse_float": _number,
    "parse_constant": _number,
    "parse_int": lambda text: int(text) if len(text) < 16 else _number(text),
}
