"""The sympy classes of a formula's nodes. They keep the law's order until they are evaluated.

To build and walk a formula takes only sympy's core, so the rest is imported where a node is evaluated or printed.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any, ClassVar

from cdr_rules.formulas.core import Add, Basic, Boolean, Dummy, Mul, S, Str, Symbol, false, nan, sympify
from cdr_rules.formulas.core import Expr as Arithmetic
from cdr_rules.formulas.operations import OPERATIONS, TABLE_LOOKUPS

Expr = Any  # sympy ships no annotations
_PRECEDENCE = ("Or", "And", "Not", "Relational", "Add", "Mul", "Pow", "Atom")  # of each level


class Word(Str):  # type: ignore[misc]
    """A choice written in a formula, such as 'cash'."""

    def _code(self, printer: object) -> str:
        return repr(self.name)

    _sympystr = _pythoncode = _numpycode = _mpmathcode = _lambdacode = _code


class Entries(Str):  # type: ignore[misc]
    """A table that prints as its name. `rows` has its keys, ascending, with their values or, in a grid, tables."""

    rows: tuple[tuple[Expr, Expr], ...]

    def _hashable_content(self) -> tuple[object, ...]:
        return self.name, self.rows


def _printed_by(module: str, notation: str) -> Callable[[Node, Any], Any]:
    """The method by which one of sympy's printers hands a node to ours. Ours import this module, so they load late."""
    return lambda node, host: getattr(import_module(f"cdr_rules.formulas.{module}"), notation).within(host, node)


def _evaluated(join: Callable[[Expr, Expr], Expr]) -> Callable[[Node, Any], Expr]:
    return lambda node, other: join(node.doit(), sympify(other).doit())


class Node(Basic):  # type: ignore[misc]
    operation: ClassVar[str]

    def __new__(cls, *operands: Any) -> Expr:
        """sympy calls this after a substitution, so what numbers decide is worked out. `make` passes it by."""
        node = Basic.__new__(cls, *map(sympify, operands))
        if cls.operation in ("and", "or") and (known := [each for each in node.args if not each.free_symbols]):
            holds, other = known[0].doit() in (True, 1), node.args[1 if node.args[0] == known[0] else 0]
            decides = holds == (cls.operation == "or")
            return S(holds and decides) if decides or other is nan else other
        return node if node.free_symbols else node.doit()

    @property
    def precedence(self) -> int:
        from sympy.printing.precedence import PRECEDENCE

        return int(PRECEDENCE[_PRECEDENCE[OPERATIONS[self.operation].level]])

    def doit(self, **hints: Any) -> Expr:
        from sympy import Piecewise, piecewise_fold

        from cdr_rules.formulas.algebra import EVALUATED

        operands = [each.doit(**hints) for each in self.args]
        if nan in operands and self.operation not in ("given", "nth_lowest", "eq", "ne", "in"):
            return false if isinstance(self, Condition) else nan
        if isinstance(self, Condition) and (cases := [each for each in operands if each.has(Piecewise)]):
            found = false  # a Piecewise takes no condition that holds another, so test each of its cases
            for value, when in reversed(piecewise_fold(cases[0]).args):
                holds = self.func(*(value if each is cases[0] else each for each in operands)).doit()
                found = (when & holds) | (~when & found)
            return found
        unbound = self.operation in TABLE_LOOKUPS and not isinstance(operands[0], Entries)
        found = None if unbound else EVALUATED[self.operation](*operands)
        return Basic.__new__(type(self), *operands) if found is None else found

    def _eval_subs(self, old: Expr, new: Expr) -> Expr:
        """subs() reads the text "cash" as a symbol. Where a word is wanted, that is the word."""
        if not isinstance(new, Symbol | Str) or new.is_Dummy:
            return None
        table, beside = self.args[0], [*self.args]
        while isinstance(table, Entries):
            key, table = table.rows[0]
            beside.append(key)
        if old in self.args and any(isinstance(each, Word) for each in beside):
            return self.func(*(Word(new.name) if each == old else each for each in self.args))
        return None

    def _code(self, printer: Any) -> str:
        found = self.doit()
        if not isinstance(found, Node):
            return f"({printer._print(found)})"
        operands = [printer._print(each) for each in found.args]
        if isinstance(found, Condition):  # only nan, which is a blank, differs from itself
            return f"({operands[0]} == {operands[-1]})"
        return f"{printer._module_format(f'{__name__}.ranked')}({', '.join(operands)})"

    _pythoncode = _numpycode = _mpmathcode = _lambdacode = _code
    _sympystr = _printed_by("typed", "TypedPrinter")
    _pretty = _printed_by("printing", "Printer")
    _latex = _printed_by("latex", "LatexPrinter")
    _mathml_presentation = _printed_by("mathml", "MathMLPrinter")

    def _mathml_content(self, printer: Any) -> Any:
        found = self.doit()
        return printer._print_Basic(found) if isinstance(found, Node) else printer._print(found)


class Condition(Node, Boolean):  # type: ignore[misc]
    pass


class Figure(Node, Arithmetic):  # type: ignore[misc]
    """Arithmetic with one, as in f - g, evaluates it first, so that all of sympy can work on the result."""

    is_commutative, _op_priority = True, 11
    __add__ = __radd__ = _evaluated(Add)
    __mul__ = __rmul__ = _evaluated(Mul)
    __sub__, __rsub__ = _evaluated(lambda a, b: Add(a, -b)), _evaluated(lambda a, b: Add(b, -a))

    def _eval_derivative(self, symbol: Expr) -> Expr:
        """The chain rule, with real operands, so that |x| has a plain slope."""
        if self.operation in (*TABLE_LOOKUPS, "nth_lowest"):
            return None if (found := self.doit()) == self else found.diff(symbol)
        if OPERATIONS[self.operation].kind == "stepped":
            return S.Zero
        operands = {Dummy(real=True): each for each in self.args}
        whole, values = self.func(*operands).doit(), {dummy: each.doit() for dummy, each in operands.items()}
        inner = {dummy: each.diff(symbol) for dummy, each in operands.items()}
        return Add(*(whole.diff(dummy).xreplace(values) * slope for dummy, slope in inner.items() if slope != 0))

    def _eval_evalf(self, precision: int) -> Expr:
        return None if (found := self.doit()) == self else found._evalf(precision)

    def _eval_expand_basic(self, **hints: Any) -> Expr:
        return self.doit()

    def _eval_simplify(self, **hints: Any) -> Expr:
        return self if isinstance(found := self.doit(), Node) else found.simplify(**hints)


def ranked(*columns: Any) -> Any:
    """nth_lowest, for lambdify."""
    from cdr_rules.formulas.algebra import nth_lowest

    return import_module("numpy").vectorize(lambda *values: float(nth_lowest(*values)))(*columns)[()]


def _class_of(name: str) -> type[Node]:
    operation = OPERATIONS[name]
    about = {"operation": name, "__module__": __name__}
    return type(f"Law_{name}", (Condition if operation.kind == "logic" else Figure,), about)


CLASSES = {name: _class_of(name) for name in OPERATIONS}
globals().update({cls.__name__: cls for cls in CLASSES.values()})  # for pickle
