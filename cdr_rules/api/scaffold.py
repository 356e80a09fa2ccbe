"""Writes a new plugin package that works as it stands."""

from __future__ import annotations

import re
import shutil
from importlib import metadata, resources, util
from pathlib import Path

from jinja2 import StrictUndefined, Template

from cdr_rules.api.selection import registry_for
from cdr_rules.messages import CdrError, Fault, Place
from cdr_rules.registry.plugins import BUILT_IN, DISTRIBUTION, UNPACKAGED

_NAME = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")
_FILES = {
    "pyproject": "pyproject.toml",
    "readme": "README.md",
    "module": "{module}/__init__.py",
    "step": "{module}/steps/{name}.toml",
    "ruleset": "{module}/rulesets/{name}.toml",
    "cases": "{module}/cases/{name}.toml",
    "test": "tests/test_{module}.py",
}


def new_plugin(folder: Path) -> list[Path]:
    """The plugin takes the folder's name. Nothing is overwritten, and nothing is left of a folder that fails."""
    if not _NAME.fullmatch(folder.name):
        raise CdrError(f"'{folder.name}' cannot name a plugin. Use small letters, digits and hyphens, as in acme-pd.")
    name = re.sub(r"^cdr[-_](?=[a-z])", "", folder.name)
    names = {"name": name, "package": f"cdr-{name}".replace("_", "-"), "module": f"cdr_{name}".replace("-", "_")}
    if folder.exists():
        raise CdrError(Fault("exists already. Choose another name.", Place(str(folder))))
    registry = registry_for({})
    steps = {step.name for plugin in registry.plugins.values() for step in plugin.steps}
    taken = {BUILT_IN, UNPACKAGED, *registry.plugins, *registry.ids(), *steps}
    if name in taken or registry.is_series(name) or util.find_spec(names["module"]):
        raise CdrError(f"the name '{name}' is taken by a plugin, ruleset, step or package here. Choose another.")
    files, unfinished = {}, False
    for template, path in _FILES.items():
        text = (resources.files("cdr_rules.render.starters") / "plugin" / f"{template}.jinja").read_text("utf-8")
        filled = Template(text, keep_trailing_newline=True, undefined=StrictUndefined)
        files[folder / path.format(**names)] = filled.render(names, version=metadata.version(DISTRIBUTION))
    try:
        folder.mkdir()
        unfinished = True
        for file, content in files.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(content, encoding="utf-8")
        unfinished = False
    except OSError as error:
        raise CdrError(Fault(f"cannot be written: {error.strerror}.", Place(str(folder)))) from None
    finally:
        if unfinished:
            shutil.rmtree(folder, ignore_errors=True)
    return list(files)
