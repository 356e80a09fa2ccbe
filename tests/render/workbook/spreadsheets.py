"""Edits a workbook as a user would, and has LibreOffice work it out again."""

import csv
import io
import math
import subprocess
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
from attrs import evolve, field, frozen

from cdr_rules.engine.outcome import execute
from cdr_rules.render.workbook import write_workbook
from tests.render.workbook.files import FIRST_ROW, File

# The first sheet alone is quicker to export. The options ask for UTF-8 and for values that are not rounded for display.
FILTERS = {"xlsx": "xlsx", "csv": "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false"}


@frozen
class Edit:
    """`cells` by (input, row from 0), `facts` by name, `parameters` by id or by (id, position among the rows)."""

    cells: dict = field(factory=dict)
    facts: dict = field(factory=dict)
    parameters: dict = field(factory=dict)

    def typed(self, file, model):
        """The values by sheet and cell."""
        at = {header: letter for letter, header in file.headings("Inputs").items()}
        headers = {column.name: column.header for column in model.inputs(model.rows)}
        found = {("Inputs", f"{at[headers[name]]}{FIRST_ROW + row}"): new for (name, row), new in self.cells.items()}
        for key, value in ({f"fact.{name}": value for name, value in self.facts.items()} | self.parameters).items():
            name, row = key if isinstance(key, tuple) else (key, 0)
            sheet, cells = file.named(name.replace(".", "_"))
            found[sheet, cells[row]] = value
        return found

    def in_engine(self, run):
        """The engine's own run on the edited inputs."""
        values, parameters = dict(run.portfolio.values), dict(run.model.parameters)
        for (name, row), value in self.cells.items():
            values[name] = np.array(np.broadcast_to(values.get(name, np.nan), run.portfolio.size))
            by = run.model.quantities[f"{run.model.rows}.{name}"].rule.column.describes
            values[name][row] = run.texts.encode(value)
            if np.ndim(values.get(by)):  # as the reader does, the other rows of the name take it too
                values[name][values[by] == values[by][row]] = run.texts.encode(value)
        for key, value in self.parameters.items():
            name, row = key if isinstance(key, tuple) else (key, None)
            setting, new = parameters[name].setting, value if isinstance(value, bool) else Decimal(repr(value))
            if row is not None:
                rows = list(setting.value) if isinstance(setting.value[0][0], str) else sorted(setting.value)
                new = (*rows[:row], (rows[row][0], new), *rows[row + 1 :])
            parameters[name] = evolve(parameters[name], setting=evolve(setting, value=new))
        model, portfolio = evolve(run.model, parameters=parameters), evolve(run.portfolio, values=values)
        return execute(model, portfolio, run.facts | self.facts)


def shown(path):
    """The values that the file holds, by sheet and row."""
    book = openpyxl.load_workbook(path, data_only=True, read_only=True)
    return {sheet.title: list(sheet.values) for sheet in book}


def summary(path, model):
    """The line of status, and the results by name."""
    if path.suffix == ".csv":
        rows = [[_figure(cell) for cell in row] for row in csv.reader(io.StringIO(path.read_text("utf-8")))]
    else:
        rows = list(openpyxl.load_workbook(path, data_only=True, read_only=True)["Summary"].values)
    return rows[2][0], {name.partition(".")[2]: row[3] for name, row in zip(model.results, rows[5:], strict=False)}


def _figure(text):
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        return text


def differences(written, worked_out):
    """The cells in which two copies of a workbook differ."""
    found, again = [], shown(worked_out)
    for title, rows in shown(written).items():
        for number, row in enumerate(rows):
            other = again[title][number] if number < len(again[title]) else ()
            for at, value in enumerate(row):
                if not agrees(new := other[at] if at < len(other) else None, value):
                    found.append((title, openpyxl.utils.get_column_letter(at + 1) + str(number + 1), value, new))
    return found


def agrees(found, expected):
    if isinstance(found, int | float) and isinstance(expected, int | float):
        return math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-12)
    return found == expected


class Batch:
    """Many workbooks at once, as LibreOffice is slow to start."""

    def __init__(self, folder):
        self.folder, self.count = Path(folder), 0
        for kind in FILTERS:
            (self.folder / kind).mkdir()

    def add(self, run, *edits, whole=False):
        """The workbook as written, and where each edited copy (`whole`, or its summary) will be once worked out."""
        kind = "xlsx" if whole else "csv"
        self.count += 1
        written = self.folder / f"{self.count}.xlsx"
        write_workbook(run, written)
        file, copies = File(written), []
        for number, edit in enumerate(edits):
            file.save(self.folder / kind / f"{self.count}-{number}.xlsx", edit.typed(file, run.model))
            copies.append(self.folder / "worked" / f"{self.count}-{number}.{kind}")
        return written, copies

    def work_out(self, soffice):
        profile = f"-env:UserInstallation={(self.folder / 'profile').as_uri()}"
        for kind, target in FILTERS.items():
            if files := sorted((self.folder / kind).iterdir()):
                command = [soffice, profile, "--headless", "--convert-to", target, "--outdir", self.folder / "worked"]
                subprocess.run([*command, *files], check=True, capture_output=True, timeout=1800)
