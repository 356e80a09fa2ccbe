"""Loads sympy's core without the rest, which takes four times as long and which few commands need."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from types import ModuleType

is_allowed = False  # the command allows it; a Python call leaves the import system to its program


def load() -> None:
    """To import anything else of sympy later loads it all, as usual."""
    spec = find_spec("sympy") if is_allowed and "sympy" not in sys.modules else None
    if not spec or type(spec.loader) is not SourceFileLoader:
        return
    # Python runs a package's __init__ before any of its modules, unless it finds the package loaded.
    sys.modules["sympy"] = package = module_from_spec(spec)
    vars(package)["SYMPY_DEBUG"] = False  # all that the core reads from it
    try:
        import_module("sympy.core")
    finally:
        del sys.modules["sympy"]
    sys.meta_path.insert(0, _Rest(package))


class _Rest(SourceFileLoader):
    """Runs sympy's __init__ in the module that already holds the core."""

    def __init__(self, package: ModuleType) -> None:
        super().__init__(package.__name__, str(package.__file__))
        self.package = package

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return spec_from_file_location(name, self.path, loader=self) if name == self.name else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return self.package
