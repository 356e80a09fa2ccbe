"""All that it takes of sympy to build, run and show a formula."""

from cdr_rules.formulas import core_alone

core_alone.load()

from sympy.core import Add, Basic, Dummy, Expr, Float, Mul, Rational, S, Symbol, nan, sympify  # noqa: E402
from sympy.core.symbol import Str  # noqa: E402
from sympy.logic.boolalg import Boolean, BooleanAtom, false, true  # noqa: E402

__all__ = ["Add", "Basic", "Boolean", "BooleanAtom", "Dummy", "Expr", "Float", "Mul", "Rational", "S", "Str", "Symbol"]
__all__ += ["false", "nan", "sympify", "true"]
