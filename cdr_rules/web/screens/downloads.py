"""All that can be taken away."""

from __future__ import annotations

import shutil
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from starlette.datastructures import QueryParams

from cdr_rules.analysis.describe.result_tables import table_names
from cdr_rules.analysis.describe.rule_lines import spoken
from cdr_rules.api.starter import write_starter
from cdr_rules.atomic import replacing
from cdr_rules.classes import frozen
from cdr_rules.messages import CdrError
from cdr_rules.render.output.document import capitalised
from cdr_rules.web.screens.open_job import OpenJob
from cdr_rules.web.workspace import JOB


@frozen
class Offer:
    """`files` has, by its name, what writes each."""

    title: str
    about: str
    files: dict[str, Callable[[Path], object]]


def screen(job: OpenJob, query: QueryParams) -> str:
    return job.page("downloads", "downloads", groups=_offers(job), runs=bool(job.headline))


def download(job: OpenJob, query: QueryParams) -> Path:
    writers = {name: write for group in _offers(job).values() for each in group for name, write in each.files.items()}
    if (name := query.get("name", "")) not in writers:
        raise job.outcome if isinstance(job.outcome, CdrError) else CdrError(f"There is no download '{name}'.")
    writers[name](path := path_for(name))
    return path


def path_for(name: str) -> Path:
    """Beside the job's folder, so that it is deleted with it."""
    (folder := Path.cwd().parent / "downloads").mkdir(exist_ok=True)
    return folder / Path(name).name


def _offers(job: OpenJob) -> dict[str, list[Offer]]:
    next_time: list[Offer] = []
    if job.data["source"]:
        about = (
            "Every choice made here. Beside its files, cdr run job.toml gives the same figure. Drop it here to go on."
        )
        next_time.append(Offer("The job", about, {JOB: partial(shutil.copyfile, JOB), "job-with-files.zip": _bundle}))
    if job.likely:
        files = dict.fromkeys(["starter.xlsx", "starter.csv"], partial(write_starter, job.likely))
        next_time.append(Offer("Starter file", "Every column that these rules read, with example rows.", {**files}))
    found = {"Evidence": [], "For next time": next_time}
    return found | _of_result(job) if job.headline else found


def _of_result(job: OpenJob) -> dict[str, list[Offer]]:
    result, model = job.result, job.run.model
    calculation = model.header.calculation
    challenged = partial(result.report, stress=True, distribution=bool(job.registry.loss_models(calculation)))
    reports: dict[str, Callable[[Path], object]] = {"report.html": result.report}
    if job.registry.stresses(calculation).scenarios:
        reports["report-with-stresses.html"] = challenged
    forms = {f.name: f for p in job.registry.plugins.values() for f in p.forms if f.calculation == calculation}

    def fill(name: str, path: Path) -> None:
        result.form(name).write(path)

    return {
        "Evidence": [
            Offer("Report", "One page that leads from each figure to its formula, article and cell.", reports),
            Offer(
                "Workbook",
                "The calculation in live formulas, to check and to change.",
                {"workbook.xlsx": result.report},
            ),
            Offer("Record", "The inputs, rules and figures, which cdr verify replays.", {"record.json": result.record}),
        ],
        "Reporting templates": [
            Offer(name, form.title, {f"{name}.{kind}": partial(fill, name) for kind in ("xlsx", "csv")})
            for name, form in forms.items()
        ],
        "Tables, as values": [
            Offer("All tables", "A sheet for each, with contributions.", {"tables.xlsx": result.write}),
            *(
                Offer(
                    capitalised(spoken(name)),
                    "",
                    {f"{name}.{kind}": partial(result.write, table=name) for kind in ("csv", "parquet")},
                )
                for name in table_names(model)
                if job.run.size(name)
            ),
        ],
    }


def _bundle(path: Path) -> None:
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bundle:
        for file in sorted(Path().rglob("*")):
            bundle.write(file)
