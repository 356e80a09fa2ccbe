"""The three ways in: files, an example, and typed rows."""

from __future__ import annotations

import json
from datetime import date
from pathlib import Path

from starlette.datastructures import QueryParams

from cdr_rules.registry.input_columns import input_columns
from cdr_rules.registry.rulesets import Ruleset
from cdr_rules.registry.schema import read_toml
from cdr_rules.render.starters.input_file import example_rows
from cdr_rules.web.examples import example_jobs
from cdr_rules.web.screens.controls import rules_and_date
from cdr_rules.web.screens.open_job import OpenJob
from cdr_rules.web.workspace import names_in


def screen(job: OpenJob, query: QueryParams) -> str:
    return job.page(
        "start",
        "start",
        controls=rules_and_date(job),
        held=names_in(Path()),
        jobs={name: read_toml(path).get("title", name) for name, path in example_jobs().items()},
        samples=_samples(job),
    )


def _samples(job: OpenJob) -> list[tuple[str, str, str]]:
    """For each calculation that has example rows: its title, the latest rules that are in force, and the rows."""

    def standing(ruleset: Ruleset) -> tuple[object, ...]:
        return ruleset.header.status == "law", ruleset.header.applies_on(date.today()), ruleset.header.seniority

    rulesets = sorted(job.registry.rulesets(), key=standing)
    found = []
    for ruleset in {each.header.calculation: each for each in rulesets}.values():
        calculation = job.registry.calculation(ruleset)[1]
        if rows := example_rows(input_columns(job.registry, ruleset), calculation.example):
            found.append((calculation.title, ruleset.header.id, json.dumps(rows)))
    return sorted(found)
