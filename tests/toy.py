"""A calculation with no law in it, for testing the engine on its own."""

import tempfile
from pathlib import Path
from types import SimpleNamespace

import cdr_rules
from cdr_rules.plugin import Calculation, Column, Slot, Step, Table, hook

COLUMNS = (
    Column("who", "Who", "name"),
    Column("sort", "Sort", "choice", choices={"red": (), "green": ()}),
    Column("x", "X", "number"),
    Column("y", "Y", "number"),
    Column("z", "Z", "number", default=7, assumption="it is usual"),
)


def run(parts, rows, settings="", **choices):
    """Runs a step made of `parts`, which must define portfolio.result. `settings` are lines of TOML."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "toy.toml"
        path.write_text(
            'calculation = "toy"\n[slots.main]\nstep = "only"\ncitation = "Toy 1"\nevidence = "text"\n'
            f"[slots.main.parameters]\n{settings}"
        )
        calculation = Calculation(
            "toy",
            "Toy",
            rows="rows",
            noun="row",
            titled_by=["who"],
            columns=COLUMNS,
            facts=[Column("level", "Level", "number")],
            slots=[Slot("main", "Main", {})],
            parts=[Table("owners", "owner", of="rows", by="who")],
            results=["result"],
        )
        plugin = SimpleNamespace(
            CDR_API=1,
            cdr_calculations=hook(lambda: [calculation]),
            cdr_steps=hook(lambda: [Step("only", "Only", parts, calculation="toy", slot="main")]),
        )
        return cdr_rules.run([{"who": "A"} | row for row in rows], path, plugins=[plugin], **choices)


def parameter(name, value, evidence="text"):
    return f'{name} = {{ value = {value}, citation = "Toy 2", evidence = "{evidence}" }}\n'
