"""Proves two terms equal on every portfolio on which both have a value. No number is ever tried.

Conditions are split into their cases, and in each case the difference must cancel to 0 in exact arithmetic. Sums are
compared by their coefficients: a polynomial of degree 2 in sums and pair sums is c + Σ_j f(j) + Σ_{j≠k} g(j, k), which
is 0 for any number of rows if c, f(j) and g(j, k) + g(k, j) all are. The method is sound, and not complete.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import count
from typing import Literal

import sympy
from attrs import evolve, field

from cdr_rules.analysis.symbolic.inequalities import Inequality, may_hold
from cdr_rules.analysis.symbolic.terms import CONSTANTS, LEAVES, Inliner, Term, Terms
from cdr_rules.classes import frozen
from cdr_rules.formulas.algebra import EVALUATED
from cdr_rules.formulas.expressions import Expr
from cdr_rules.registry.model import Model

SECONDS = 10.0  # of processor time, so that a busy machine reaches the same verdict
# sympy cannot be interrupted, so it is given no polynomial that would take it long to multiply out.
_MOST_TERMS = 3_000

Attempt = Literal["proved", "failed", "timed out"]

_EXACT = ("add", "sub", "mul", "div", "neg")
_SELECTORS = ("max", "min", "abs")
_HIGHEST_POWER = 64  # a larger whole power is left unexpanded
_MOST_BITS = 10_000


def prove(a: Model, b: Model, slot: str, names: Sequence[str], seconds: float) -> Attempt:
    """Whether the slot's step gives the same for these quantities in both models, each with its own parameters."""
    terms = Terms()
    prover = _Prover(terms, time.process_time() + seconds)
    left, right = Inliner(terms, a, slot, True), Inliner(terms, b, slot, True)
    try:
        proved = all(prover.equal(left.quantity(name), right.quantity(name), _Case()) for name in names)
    except _OutOfTime:
        return "timed out"
    except (RecursionError, ArithmeticError, sympy.polys.polyerrors.BasePolynomialError):
        return "failed"
    return "proved" if proved else "failed"


class _OutOfTime(Exception):
    pass


def _affordable(expression: Expr) -> Expr:
    """The expression, unless its numerator or denominator could have too many terms when multiplied out."""

    @cache
    def size(node: Expr) -> tuple[int, int]:
        sizes = [size(each) for each in node.args]
        top = bottom = 1
        if node.is_Pow and node.exp.is_Rational:
            power = min(math.ceil(abs(node.exp)), _MOST_TERMS)
            top, bottom = (math.comb(terms + power - 1, power) for terms in sizes[0][:: 1 if node.exp > 0 else -1])
        elif node.is_Add or node.is_Mul:
            bottom = math.prod(below for _, below in sizes)
            top = sum(n * bottom // d for n, d in sizes) if node.is_Add else math.prod(above for above, _ in sizes)
        if max(top, bottom) > _MOST_TERMS:
            raise _OutOfTime
        return top, bottom

    size(expression)
    return expression


@frozen
class _Case:
    """What is assumed: the terms that are `settled`, the `bounds` that hold, and the expressions that are 0."""

    settled: Mapping[Term, Term] = field(factory=dict)
    bounds: tuple[Inequality, ...] = ()
    zeros: tuple[Expr, ...] = ()

    def where(self, term: Term, value: Term) -> _Case:
        return evolve(self, settled={**self.settled, term: value})


def _first(term: Term, wanted: Callable[[Term], Term | None]) -> Term | None:
    """The first that `wanted` finds, innermost first. Only parts that are sure to be evaluated are looked at."""
    seen: set[Term] = set()

    def visit(node: Term) -> Term | None:
        if node in seen or node.op in LEAVES:
            return None
        seen.add(node)
        for operand in node.operands[:1] if node.op == "if" else node.operands:
            if found := visit(operand):
                return found
        return wanted(node)

    return visit(term)


def _question(node: Term) -> Term | None:
    if node.op == "if":
        return node.operands[0]
    return node if node.op in ("sign", "is", "given") else None


def _is_large(base: Expr, exponent: Expr) -> bool:
    bits = (max(abs(each.p), each.q).bit_length() for each in base.atoms(sympy.Rational))
    return bool(exponent.is_Rational and abs(exponent) > _HIGHEST_POWER) or max(bits, default=0) > _MOST_BITS


def _numerator(expression: Expr) -> Expr:
    """Expanded; an expression with a division by 0 in it stays as it is."""
    if expression.has(sympy.nan, sympy.zoo):
        return sympy.nan
    return sympy.expand(_affordable(sympy.together(expression).as_numer_denom()[0]))


class _Prover:
    def __init__(self, terms: Terms, deadline: float) -> None:
        self.terms, self.deadline = terms, deadline
        self._algebra = cache(self._converted)
        self._sums: dict[Expr, Term] = {}
        self._reductions: list[Term] = []
        self._arguments: list[Expr] = []
        self._ranges: dict[Expr, list[Inequality]] = {}
        self._indices = count()

    def _in_time(self) -> None:
        if time.process_time() > self.deadline:
            raise _OutOfTime

    def equal(self, a: Term, b: Term, case: _Case) -> bool:
        self._in_time()
        a, b = (self.terms.rewritten(each, case.settled.get) for each in (a, b))
        if a is b:
            return True
        if question := _first(a, _question) or _first(b, _question):
            return all(self.equal(a, b, each) for each in self._answers(question, case))
        are_numbers = all(each.op == "number" or each.op not in CONSTANTS for each in (a, b))
        if are_numbers and self._is_zero(self._algebra(a) - self._algebra(b), case):
            return True
        # max, min and abs are first taken as they stand, which spares splitting each of them.
        for side in (a, b):
            if selector := _first(side, lambda node: node if node.op in _SELECTORS else None):
                return self.equal(a, b, case.where(selector, self._unfolded(selector)))
            if side.bare.op == "operand" and side.bare.unit == "flag":
                values = [self.terms.true, self.terms.false, *([] if self._never_blank(side) else [self.terms.blank])]
                return all(self.equal(a, b, case.where(side, value)) for value in values)
        return False

    def _unfolded(self, node: Term) -> Term:
        terms = self.terms
        options = (*node.operands, terms.make("neg", *node.operands)) if node.op == "abs" else node.operands
        test = "le" if node.op == "min" else "ge"
        found: Term = reduce(lambda x, y: terms.make("if", terms.compare(test, x, y), x, y), options)
        return found

    def _never_blank(self, leaf: Term) -> bool:
        column = self.terms.columns.get(leaf.bare)
        return column is not None and (column.required or column.default is not None)

    def _answers(self, question: Term, case: _Case) -> Iterator[_Case]:
        """Cases that cover all that can happen."""
        terms = self.terms
        yes, no = case.where(question, terms.true), case.where(question, terms.false)
        if question.op == "sign":
            yield from self._signs(question, case)
        elif question.op == "given":
            (subject,) = question.operands
            yield yes
            if subject.op in LEAVES and not self._never_blank(subject):  # arithmetic has a value or fails
                yield case.where(subject, terms.blank)
        elif question.op == "is":
            subject, wanted = question.operands
            yield case.where(subject, wanted)
            column = terms.columns.get(subject.bare)
            choices = column.choices if column and self._never_blank(subject) else ()
            words = map(terms.constant, choices)
            left = [word for word in words if terms.make("is", subject, word) not in no.settled]
            yield case.where(subject, left[0]) if len(left) == 1 else no
        else:
            yield from (yes, no)

    def _signs(self, question: Term, case: _Case) -> Iterator[_Case]:
        left, right = map(self._algebra, question.operands)
        difference = sympy.cancel(_affordable(sympy.together(left - right)))
        # Each product of unknowns counts as an unknown of its own.
        shares = sympy.expand(difference).as_coefficients_dict()
        linear = {unknown: Fraction(int(each.p), int(each.q)) for unknown, each in shares.items() if each.is_Rational}
        constant = linear.pop(sympy.S.One, Fraction(0))
        form = Inequality(linear, constant)
        known = (*case.bounds, *(bound for unknown in linear for bound in self._ranges.get(unknown, ())))
        usable = not difference.has(sympy.nan, sympy.zoo)
        for sign in (1, -1, 0):
            bounds = (*known, *(form.signed(sign) if usable else ()))
            if may_hold(bounds):
                zeros = (*case.zeros, _numerator(difference)) if usable and sign == 0 and linear else case.zeros
                yield evolve(case.where(question, self.terms.number(sign)), bounds=bounds, zeros=zeros)

    def _converted(self, term: Term) -> Expr:
        """A term with no conditions left, as sympy."""
        if term.op in LEAVES:
            return sympy.sympify(term.value) if term.op in ("number", "algebra") else self._unknown(term)
        operands = [self._algebra(each) for each in term.operands]
        large = term.op == "pow" and _is_large(*operands)
        if not (term.op in _EXACT or (term.op == "pow" and operands[1].is_Integer and not large)):
            operands = [self._representative(each) for each in operands]
        if term.op not in (*_SELECTORS, "nth_lowest", "round") and not large:
            return EVALUATED[term.op](*operands)
        # The order of any other operands does not count.
        fixed = {"nth_lowest": 1, "pow": 2, "round": 2}.get(term.op, 0)
        return sympy.Function(f"_{term.op}")(*operands[:fixed], *sorted(operands[fixed:], key=sympy.default_sort_key))

    def _representative(self, argument: Expr) -> Expr:
        """An earlier argument that is provably the same, so that √a and √b become one unknown if a = b."""
        if argument.is_Number:
            return argument
        for earlier in list(self._arguments):
            if self._is_zero(argument - earlier, _Case()):
                return earlier
        self._arguments.append(argument)
        return argument

    def _unknown(self, term: Term) -> Expr:
        leaf = term.bare
        if leaf.op in ("reduce", "pairs"):
            twin = leaf if leaf in self._reductions else self._twin(leaf)
            if twin is not leaf:
                return self._algebra(twin if term is leaf else self.terms.make("at", twin, value=term.value))
        symbol = sympy.Dummy()
        if term.over and term.value == "sum":
            self._sums[symbol] = term
        if column := self.terms.columns.get(leaf):
            limits = ((1, column.minimum), (-1, column.maximum))
            self._ranges[symbol] = [
                Inequality({symbol: Fraction(side)}, -side * Fraction(str(limit)))
                for side, limit in limits
                if limit is not None
                and not (isinstance(column.default, int | float) and side * (column.default - limit) < 0)
            ]
        return symbol

    def _twin(self, leaf: Term) -> Term:
        """An earlier reduction that is provably the same row by row, or else this one."""
        for earlier in list(self._reductions):
            alike = all(getattr(earlier, field) == getattr(leaf, field) for field in ("op", "value", "table", "over"))
            rows = (next(self._indices), next(self._indices))
            if alike and self.equal(self._summand(earlier, rows), self._summand(leaf, rows), _Case()):
                return earlier
        self._reductions.append(leaf)
        return leaf

    def _summand(self, total: Term, rows: Sequence[int]) -> Term:
        indices = {"j": rows[0], "k": rows[1]} if total.op == "pairs" else {"": rows[0]}
        return self.terms.on_row(total.operands[0], indices, total.table)

    def _is_zero(self, expression: Expr, case: _Case) -> bool:
        self._in_time()
        numerator = _numerator(expression)
        if numerator == 0 or numerator is sympy.nan:
            return bool(numerator == 0)
        if case.zeros and sympy.reduced(numerator, list(case.zeros))[1] == 0:
            return True
        sums = [each for each in self._sums if numerator.has(each)]
        # A sum that stands inside another, such as a total that each row is divided by, is a constant there.
        inside = {
            each for each in sums if any(_holds(self._sums[other].operands[0], self._sums[each]) for other in sums)
        }
        return bool(sums) and self._by_coefficients(numerator, set(sums) - inside, case)

    def _by_coefficients(self, polynomial: Expr, sums: set[Expr], case: _Case) -> bool:
        terms, coefficients = self.terms, defaultdict[tuple[Expr, ...], Expr](int)
        for monomial in sympy.Add.make_args(polynomial):
            powers = monomial.as_powers_dict().items()
            factors = [base for base, n in powers if base in sums and n.is_Integer for _ in range(min(n, 3))]
            coefficients[tuple(factors)] += monomial / sympy.Mul(*factors)
        if list(coefficients) == [()]:
            return False
        j, k = next(self._indices), next(self._indices)
        goals: dict[object, Term] = defaultdict(lambda: terms.zero)
        for key, coefficient in coefficients.items():
            totals = sorted((self._sums[each] for each in key), key=lambda total: id(total.over))
            domains = [(total.table, total.over) for total in totals for _ in range(2 if total.op == "pairs" else 1)]
            if len(domains) > 2:
                return False
            if len(domains) == 2 and domains[0] == domains[1]:
                placings = [(domains[:1], (j, j)), (domains, (j, k)), (domains, (k, j))]
            else:
                placings = [(domains, (j, k))]
            for goal, rows in placings:
                product = terms.make("algebra", value=coefficient)
                for number, total in enumerate(totals):
                    product = terms.make("mul", product, self._summand(total, rows[number:]))
                goals[tuple(goal)] = terms.make("add", goals[tuple(goal)], product)
        return all(self.equal(goal, terms.zero, case) for goal in goals.values())


def _holds(term: Term, leaf: Term) -> bool:
    """Whether the leaf stands anywhere in the term."""
    seen, open_terms = {term}, [term]
    while open_terms:
        term = open_terms.pop()
        found = {*term.operands, *filter(None, (term.table, term.over))} - seen
        seen |= found
        open_terms += found
    return leaf in seen
