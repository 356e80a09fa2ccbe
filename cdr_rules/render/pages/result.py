"""A run as a one-screen summary, as tables, and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import asdict

from cdr_rules.analysis.describe import notes as noted
from cdr_rules.analysis.describe.result_tables import TableColumn, frame, row_places, series, table_columns, table_names
from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.analysis.explain.highlights import decisions, ranking, reconciliation
from cdr_rules.analysis.sensitivity.contributions import contributions
from cdr_rules.declarations.quantities import ROOT
from cdr_rules.engine.outcome import CheckedRun, cited
from cdr_rules.engine.run import title_of
from cdr_rules.formulas.units import show_brief
from cdr_rules.messages import Note, counted
from cdr_rules.registry.model import Model
from cdr_rules.render.output.document import Block, Bullets, Grid, Heading, Paragraph, capitalised
from cdr_rules.render.pages import intake, tie_out
from cdr_rules.render.pages.explanation import reasons
from cdr_rules.render.pages.registry import SCHEMA, header_json

MOST_PRICED = 5_000  # rows. Pricing is some dozens of reruns, which a plain run of a larger file must not wait for
_LARGEST, _MAIN_ASSUMPTIONS, _FEW_NOTES = 5, 3, 5


def model_json(model: Model) -> dict[str, Any]:
    """Identifies the rules behind a result."""
    steps = {slot.slot: slot.step for slot in model.slots.values() if slot.step}
    return header_json(model.header) | {
        "fingerprint": model.fingerprint,
        "steps": steps,
        "plugins": dict(model.plugins),
    }


def title(model: Model) -> str:
    return f"{model.title} under {model.header.name}"


def identity(model: Model) -> str:
    header = model.header
    status = f"what-if on {header.id}" if header.what_ifs else ", ".join(filter(None, [header.status, header.dates]))
    return f"{header.title} ({status})"


def subject(run: CheckedRun) -> str:
    """The job's title and the currency, so far as they are known."""
    portfolio = run.portfolio
    said = (
        portfolio.firm.rstrip("."),
        portfolio.title.rstrip("."),
        portfolio.currency and f"Amounts are in {portfolio.currency}",
    )
    return " ".join(f"{each}." for each in said if each)


def provenance(model: Model) -> str:
    plugins = ", ".join(f"{name} {version}".strip() for name, version in model.plugins.items())
    return f"Fingerprint {model.fingerprint}. Plugins: {plugins}."


def as_json(run: CheckedRun, detail: bool = False) -> dict[str, Any]:
    notes = noted.notes(run)
    found = {
        "schema": SCHEMA,
        "ruleset": model_json(run.model),
        "results": run.results,
        "title": run.portfolio.title,
        "firm": run.portfolio.firm,
        "as_of": run.portfolio.as_of or None,
        "currency": run.portfolio.currency or None,
        "warnings": [note.text for note in notes if note.kind == "warning"],
        "notes": [note.text for note in notes],
        "assumptions": [{"column": a.column, "value": a.value, "rows": a.rows} for a in noted.assumptions(run)],
        "accepted": [asdict(each) for each in run.portfolio.accepted],
        "weaker_sources": [asdict(each) for each in noted.weak_sources(run)],
        "reconciliation": [asdict(each) for each in reconciliation(run)],
        "intake": intake.as_json(run.portfolio.intake),
        "tie_out": tie_out.as_json(run.portfolio.tie_out),
    }
    if detail:
        found["tables"] = {table: frame(run, table).to_dicts() for table in table_names(run.model)}
    return found


def summary(run: CheckedRun, detail: bool = False) -> list[Block]:
    model = run.model
    remarks = noted.remarks(run)
    warnings = [note.text for note in remarks if note.kind == "warning"]
    quantities = [model.quantities[f"{ROOT}.{name}"] for name in run.results]
    quantities = [each for each in quantities if detail or each.unit != "amount_squared"]
    figures = [[each.label, each.symbol, show_brief(run.results[each.name], each.unit)] for each in quantities]
    blocks: list[Block] = [Heading(title(model), 1), Paragraph(identity(model), "quiet")]
    blocks += [*([Paragraph(about)] if (about := subject(run)) else []), Grid([], figures, "llr", [0], ruled=False)]
    blocks += [Paragraph(cited(f"{node.symbol}: {reasons(node)[0]}", node.cite)) for node in decisions(run)]
    blocks += [Bullets(warnings, "warning")] if warnings else []
    blocks += [*_largest(run), *_reconciled(run, detail), *tie_out.blocks(run.portfolio.tie_out)]
    blocks += _caveats(run, remarks) if detail else _main_caveats(run, remarks)
    if detail and run.portfolio.intake:
        blocks += [Heading("Intake"), *intake.blocks(run.portfolio.intake)]
    for table in table_names(model) if detail else ():
        blocks += _table(run, table)
    more = "" if detail else " --detail lists every assumption, source and note."
    return [*blocks, Paragraph(provenance(model) + more, "quiet")]


def _caveats(run: CheckedRun, remarks: Sequence[Note]) -> list[Block]:
    sections = {
        "Assumptions": [
            *map(str, noted.assumptions(run)),
            *(each.text for each in remarks if each.kind == "assumption"),
        ],
        "Weaker sources that this result rests on": [*map(str, noted.weak_sources(run))],
        "Notes": [each.text for each in remarks if each.kind == "info"],
    }
    return [block for heading, items in sections.items() if items for block in (Heading(heading), Bullets(items))]


def _main_caveats(run: CheckedRun, remarks: Sequence[Note]) -> list[Block]:
    """The few assumptions that matter, and a count of the rest. What the user chose or the reader did always shows."""
    said = [each for each in remarks if each.kind != "warning"]
    always = {*run.portfolio.notes, *noted.elections(run)}
    shown = said if len(set(said) - always) <= _FEW_NOTES else [each for each in said if each in always]
    blocks: list[Block] = [Bullets([each.text for each in shown])] if shown else []
    if run.portfolio.size > MOST_PRICED:
        blocks += [Bullets(defaults)] if (defaults := _defaults(run)) else []
        rest, pointer = [], "cdr assumptions prices the assumptions."
    else:
        from cdr_rules.analysis.alternatives.pricing import prices
        from cdr_rules.render.pages import assumptions

        priced = prices(run)
        few, count = assumptions.few(priced, _MAIN_ASSUMPTIONS)
        blocks += few
        favourable = sum(each.is_open for each in priced.items) - count
        rest = [counted(len(priced.items) - count, f"{'more ' * bool(count)}assumption")] * (len(priced.items) > count)
        rest = [f"{rest[0]} ({favourable} in the firm's favour)"] if favourable else rest
        pointer = "cdr assumptions prices them." * bool(priced.items)
    counts = ((len(noted.weak_sources(run)), "weaker source"), (len(said) - len(shown), "note"))
    rest += [counted(*each) for each in counts if each[0]]
    line = f"Not shown: {', '.join(rest)}. " * bool(rest) + pointer
    return [*blocks, Paragraph(line.strip())] if line else blocks


def _defaults(run: CheckedRun) -> list[str]:
    by_value: dict[str, list[str]] = {}
    for each in noted.assumptions(run):
        by_value.setdefault(each.shown, []).append(each.column)
    return [f"Where blank, taken as {value}: {', '.join(columns)}." for value, columns in by_value.items()]


def _largest(run: CheckedRun) -> list[Block]:
    ranked = ranking(run, _LARGEST)
    if ranked is None or not ranked.count:
        return []
    shown = [each for each in ranked.quantities if any(run.value(each.id, row) is not None for row in ranked.rows)]
    rows = [
        [run.title(ranked.table, row), *(show_brief(run.value(each.id, row), each.unit) for each in shown)]
        for row in ranked.rows.tolist()
    ]
    which = f"Largest {len(rows)} of {ranked.count:,}" if ranked.count > len(rows) else "All"
    among = f" with {shown[0].symbol} > 0" if ranked.count < run.size(ranked.table) else ""
    headers = [f"{which} {spoken(ranked.table)}{among}", *(each.symbol for each in shown)]
    return [Grid(headers, rows, "l" + "r" * len(shown), ruled=False)]


def _reconciled(run: CheckedRun, detail: bool) -> list[Block]:
    """Charged rows by treatment. Rows that are excluded, or all in detail, are shown by their reason."""
    treated = reconciliation(run)
    if not treated:
        return []
    lines: dict[str, tuple[int, float]] = {}
    for each in treated:
        label = capitalised(spoken(each.treatment)) if len(each.treatment) > 2 else each.treatment.upper()
        if each.reason and (detail or each.treatment == "excluded"):
            label = cited(f"{label}: {each.reason}", each.citation).rstrip(".")
        rows, amount = lines.get(label, (0, 0.0))
        lines[label] = (rows + each.rows, amount + each.amount)
    lines["Total of the input"] = (sum(each.rows for each in treated), sum(each.amount for each in treated))
    grid = [[label, f"{rows:,}", show_brief(amount, "amount")] for label, (rows, amount) in lines.items()]
    return [Grid(["Where the input went", "Rows", "Value"], grid, "lrr", [len(grid) - 1], ruled=False)]


def _table(run: CheckedRun, table: str) -> list[Block]:
    """The few columns that the calculation's summary names. JSON has them all."""
    model, size, summary = run.model, run.size(table), run.model.summary
    wanted = [name.partition(".")[2] for slot in model.slots.values() for name in slot.produces]
    if summary:
        wanted = [summary.amount, summary.treatment, summary.largest.partition(".")[2], *summary.beside]
    columns = {each.name: each for each in table_columns(run, table, wanted)} if size else {}
    shown = [columns[name] for name in dict.fromkeys([*wanted, "contribution"]) if name in columns]
    if len(shown) < 2:
        return []
    cells = [_shown(run, each, size) for each in shown]
    rows = list(zip(_titles(run, table), *cells, strict=True))
    return [Grid([capitalised(spoken(table)), *(each.name for each in shown)], rows, "l" + "r" * len(shown))]


def _shown(run: CheckedRun, column: TableColumn, size: int) -> list[str]:
    values = series(run, column, size).to_list()
    texts = {value: show_brief(value, column.unit) for value in set(values)}
    return [texts[value] for value in values]


def _titles(run: CheckedRun, table: str) -> list[str]:
    """As `Run.title` gives them, but once for each distinct one. An input row has its number too."""
    model, size = run.model, run.size(table)
    keys = [model.quantities[f"{table}.{key}"] for key in model.tables[table].by or model.titled_by]
    columns = (series(run, TableColumn(key.name, "", key.unit, run.column(key.id)), size) for key in keys)
    values = list(zip(*columns, strict=True))
    distinct = {each: title_of(keys, each) for each in set(values)}
    if table != model.rows:
        return [distinct[each] for each in values]
    numbers, start = [], 0
    for _, rows in row_places(run):
        where = run.row_number(start).removeprefix(str(rows[0])) if len(rows) else ""
        numbers += [f"{number}{where}" for number in rows.tolist()]
        start += len(rows)
    return [f"{number}: {distinct[each]}" for number, each in zip(numbers, values, strict=True)]


def sensitivity_table(run: CheckedRun) -> list[Block]:
    """For a rate, the effect of one more percentage point; for anything else, of one more unit."""
    rows = []
    for name, slope in sorted(contributions(run).sensitivities.items(), key=lambda item: -abs(item[1])):
        bound = run.model.parameters[".".join(name.split(".")[:2])]
        step = 0.01 if bound.unit in ("share", "ratio") else 1.0
        if slope:
            rows.append([name, bound.label, f"+{show_brief(step, bound.unit)}", show_brief(slope * step, "amount")])
    headline = run.model.quantities[run.model.results[0]].symbol
    return [Grid(["Parameter", "Meaning", "Change", f"First-order effect on {headline}"], rows, "llrr")]
