"""The outcome of verifying a record, as a document and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import asdict

from cdr_rules.analysis.diff.changed_lines import RuleChange
from cdr_rules.analysis.diff.difference import differences
from cdr_rules.analysis.record import Record
from cdr_rules.analysis.record.verdict import Installed, row_title
from cdr_rules.analysis.replay import Gap, Replayed
from cdr_rules.analysis.replay.exact_arithmetic import DIGITS
from cdr_rules.formulas.units import Value, show
from cdr_rules.messages import counted
from cdr_rules.registry.model import Model
from cdr_rules.render.output.document import Block, Bullets, Grid, Heading, Paragraph
from cdr_rules.render.pages.registry import SCHEMA
from cdr_rules.render.pages.result import model_json, title
from cdr_rules.render.pages.ruleset import parameter_text

_MOST_LISTED = 12


def passed(record: Record, found: Replayed) -> bool:
    return not record.changed and found.off is None


def changes(recorded: Model, now: Model) -> list[str]:
    """A line for each thing that is no longer as recorded."""

    def line(what: str, old: str | None, new: str | None) -> str:
        return f"{what}: was {old or 'absent'}; is now {new or 'absent'}"

    def rules(found: Sequence[RuleChange]) -> list[str]:
        return [line(each.id, *(side.text if side else None for side in pair)) for each in found for pair in each.lines]

    lines = []
    if recorded.fingerprint != now.fingerprint:
        found = differences(recorded, now, prove=False)
        moved = {part.id: part for table in now.parameters.values() for part in table.former_parts()}
        for slot in found.differing:
            if len(set(slot.steps)) > 1:
                lines.append(line(f"Slot {slot.slot}", *(step and f"step {step}" for step in slot.steps)))
            for each in slot.parameters:
                before, after = each.old, each.new or moved.get(each.id)
                if not before and after and after.setting.formerly:
                    lines.append(f"{each.id}: is a table now, of what were parameters of their own")
                elif each.new or not (before and after and before.setting.value == after.setting.value):
                    lines.append(line(each.id, *(parameter_text(side) if side else None for side in (before, after))))
            lines += rules(slot.rules)
        lines = [*lines, *rules(found.common)] or ["The condition of a note differs, which changes no figure"]
    for name, old in recorded.parameters.items():
        if (new := now.parameters.get(name)) and old.setting.value == new.setting.value:
            sources = [f"{side.setting.citation} ({side.setting.evidence})" for side in (old, new)]
            lines += [line(f"The source of {name}", *sources)] if sources[0] != sources[1] else []
    return lines


def as_json(record: Record, found: Replayed, installed: Installed) -> dict[str, Any]:
    def gap(each: Gap | None) -> dict[str, Any] | None:
        return asdict(each) | {"row": row_title(record, each)} if each else None

    return {
        "schema": SCHEMA,
        "ok": passed(record, found),
        "digest": record.digest,
        "engine": record.contents.engine,
        "ruleset": model_json(record.model) | {"fingerprint": record.contents.ruleset.fingerprint},
        "sources": [asdict(each) for each in record.contents.portfolio.sources],
        "results": {name: float(value) for name, value in record.contents.results.items()},
        "replayed": found.results,
        "values": found.values,
        "changed": record.changed,
        "first_off": gap(found.off),
        "largest_difference": gap(found.largest),
        "close_calls": [gap(each) for each in found.close_calls],
        "condensed": found.condensed,
        "installed": {"rules": installed.rules, "state": installed.state, "remarks": list(installed.remarks)},
    }


def document(record: Record, found: Replayed, installed: Installed) -> list[Block]:
    blocks: list[Block] = [Heading(f"Record of {title(record.model)}", 1)]
    blocks += _verified(record, found) if passed(record, found) else _failed(record, found)
    if found.close_calls:
        text = "lay within rounding of a boundary, where exact arithmetic differs. Taken as recorded:"
        blocks += [Paragraph(f"{counted(len(found.close_calls), 'value')} {text}", "warning")]
        blocks += [_listed([_compared(record, each) for each in found.close_calls])]
    standing = {
        "same": f"The recorded rules are those of {installed.rules} now.",
        "different": f"The recorded rules are no longer those of {installed.rules}. From the record to now:",
        "unknown": f"The recorded rules were not compared with {installed.rules}.",
    }
    blocks += [Heading("Installed rules"), Paragraph(standing[installed.state])]
    blocks += [Bullets(installed.remarks)] if installed.remarks else []
    contents = record.contents
    plugins = ", ".join(f"{name} {version}".strip() for name, version in record.model.plugins.items())
    about = [
        f"Written by cdr-rules {contents.engine} with plugins {plugins}; fingerprint {contents.ruleset.fingerprint}."
    ]
    sources = dict.fromkeys((each.name, each.sha256) for each in contents.portfolio.sources)
    about += [f"Read from {name}{sha256 and ', SHA-256 '}{sha256}" for name, sha256 in sources]
    about += [f"Digest of the record: {record.digest}"]
    return [*blocks, Heading("Origin"), *(Paragraph(each, "quiet") for each in about)]


def _verified(record: Record, found: Replayed) -> list[Block]:
    text = (
        f"Verified: no part was changed, and {counted(found.values, 'value')} agree with a replay at {DIGITS} digits."
    )
    rows = [[name, _exactly(value), found.results.get(name, "")] for name, value in record.contents.results.items()]
    largest = "There is no difference at all."
    if gap := found.largest:
        largest = f"Largest difference: {gap.relative:.1e} of the value ({gap.absolute:.1e}), in {_where(record, gap)}."
    condensed = [
        f"{name} has too many pairs to add one by one, and was replayed to 17 digits." for name in found.condensed
    ]
    grid = Grid(["Result", "Recorded", "Replayed"], rows, "lll", [0])
    return [Paragraph(text, "strong"), grid, *map(Paragraph, [largest, *condensed])]


def _failed(record: Record, found: Replayed) -> list[Block]:
    blocks: list[Block] = [Paragraph("Verification failed.", "strong")]
    if found.off:
        blocks.append(Paragraph(f"The first quantity that is off: {_compared(record, found.off)}", "warning"))
    else:
        blocks.append(Paragraph("The replay agrees to within rounding, but the record is not as it was written."))
    if record.changed:
        blocks += [Heading("Changed since the record was written"), _listed(record.changed)]
    return blocks


def _listed(items: list[str]) -> Bullets:
    more = len(items) - _MOST_LISTED
    return Bullets([*items[:_MOST_LISTED], *([f"and {more:,} more"] if more > 0 else [])], "warning")


def _where(record: Record, gap: Gap) -> str:
    row = row_title(record, gap)
    return f"{gap.quantity} of {row}" if row else gap.quantity


def _compared(record: Record, gap: Gap) -> str:
    if gap.row is None:
        return f"{gap.quantity} is recorded for {gap.recorded} rows, and the replay has {gap.replayed}."
    return f"{_where(record, gap)} is recorded as {_exactly(gap.recorded)}, and replays as {_exactly(gap.replayed)}."


def _exactly(value: Value) -> str:
    return repr(value).removesuffix(".0") if type(value) in (int, float) else show(value, "choice")
