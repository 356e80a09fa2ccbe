"""What is public is promised for ever, so it changes only on purpose.

A line of public_surface.txt may gain a parameter with a default, and lines may be added. None may go.
After such a change, run: python -m tests.test_public_surface
"""

import inspect
import re
import typing

import attrs
import click

import cdr_rules
from cdr_rules import cli, plugin
from cdr_rules.api.cases import Example
from cdr_rules.api.shown import Shown
from cdr_rules.formulas.operations import FUNCTIONS
from cdr_rules.registry.plugins import API_VERSION, Hooks
from tests.support import ROOT

PINNED = ROOT / "tests" / "public_surface.txt"
HOOKS = [name for name in vars(Hooks) if name.startswith("cdr_")]


def signature(function):
    """Names, order and defaults. Keywords that a TypedDict declares are spelt out."""
    found = []
    for each in inspect.signature(function).parameters.values():
        if declared := each.kind is each.VAR_KEYWORD and re.fullmatch(r"Unpack\[(\w+)\]", str(each.annotation)):
            keys = sorted(function.__globals__[declared[1]].__optional_keys__)
            found += [inspect.Parameter(key, each.KEYWORD_ONLY, default=...) for key in keys]
        elif each.name != "self":
            default = ... if each.default is attrs.NOTHING else each.default
            found.append(each.replace(annotation=each.empty, default=default))
    return str(inspect.Signature(found)).replace("Ellipsis", "...")


def described(name, thing):
    if inspect.isfunction(thing):
        yield f"{name}{signature(thing)}"
    elif arguments := typing.get_args(thing):
        yield f"{name} = {' | '.join(getattr(each, '__name__', None) or repr(each) for each in arguments)}"
    elif inspect.isclass(thing) and issubclass(thing, Shown):
        for member, value in inspect.getmembers(thing):
            yield from () if member.startswith("_") else described(f"{name}.{member}", value)
    elif inspect.isclass(thing) and attrs.has(thing):
        yield f"{name}{signature(thing)}"
    else:
        yield f"{name}({thing.__base__.__name__})" if inspect.isclass(thing) else name


def flags(name):
    for each in cli.cdr.get_command(click.Context(cli.cdr), name).params:
        what = "/".join(each.opts) if isinstance(each, click.Option) else each.name.upper()
        choices = f" {'|'.join(each.type.choices)}" if isinstance(each.type, click.Choice) else ""
        yield f"cdr {name} {what}{choices}{' (required)' * each.required}{' (repeatable)' * each.multiple}"


def surface():
    for module in (cdr_rules, plugin):
        for name in module.__all__:
            if module is cdr_rules or name not in cdr_rules.__all__:
                yield from described(f"{module.__name__}.{name}", getattr(module, name))
            else:
                yield f"{module.__name__}.{name}"
    yield f"CDR_API = {API_VERSION}"
    yield from (f"hook {name}" for name in HOOKS)
    yield from (f"formula {name}()" for name in FUNCTIONS)
    yield from (f"case {name}" for name in attrs.fields_dict(Example))
    for name in cli.COMMANDS:
        yield from flags(name)


def test_the_public_surface_is_as_promised():
    assert list(surface()) == PINNED.read_text(encoding="utf-8").splitlines()


def test_the_plugin_reference_names_all_that_an_author_can_use():
    page = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("plugin-reference.md", "step-files.md"))
    code = " ".join(re.findall(r"`([^`\n]+)`", page))
    things = [getattr(plugin, name) for name in plugin.__all__]
    keywords = [
        name for each in things if inspect.isclass(each) and attrs.has(each) for name in attrs.fields_dict(each)
    ]
    names = [*plugin.__all__, *keywords, *HOOKS, *FUNCTIONS, *typing.get_args(plugin.Unit), *attrs.fields_dict(Example)]
    assert {name for name in names if not re.search(rf"\b{name}\b", code)} == set()


def test_built_in_plugins_touch_nothing_private():
    """import-linter checks their imports."""
    sources = sorted((ROOT / "plugins").glob("cdr_*/*.py"))
    assert sources
    assert [each.name for each in sources if re.search(r"\bresult\._\w", each.read_text(encoding="utf-8"))] == []


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in surface()), encoding="utf-8")
