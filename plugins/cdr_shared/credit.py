"""Parts of steps, for a table of input rows that has the shared columns."""

from __future__ import annotations

from cdr_rules.plugin import Case, Formula, Notice, Parameter, Part, Sum
from cdr_shared.ratings import AGENCY_GRADES, LISTED_GRADES


def single_name(name: str, cite: str) -> Formula:
    """Defines `name` as the counterparty's group, or the counterparty itself."""
    cases = [Case("given(group)", "group", "A group is one name", cite), Case(None, "counterparty")]
    return Formula(name, "Single name", cases, symbol="Name", unit="name", cite=cite)


def on_some_rows(table: str, name: str, what: str, given: str, wanted: str) -> list[Part]:
    """Warns of rows that lack a fact which another row of the same counterparty has. Needs a table `counterparties`."""
    label = f"Rows with {what}"
    return [
        # The total comes first, so that a file with no such fact is never grouped for this.
        Sum(f"portfolio.rows_with_{name}", label, "1", over=table, where=given, symbol="N_all", unit="integer"),
        Sum(f"counterparties.rows_with_{name}", label, "1", over=table, where=given, symbol="N", unit="integer"),
        Notice(table, f"not {given} and {wanted} and portfolio.rows_with_{name} > 0"
               f" and counterparties.rows_with_{name} > 0",
               f"another row of the counterparty has {what}, which holds for that row only. "
               "Repeat it here if it applies"),
    ]  # fmt: skip


def credit_facts(table: str, wanted: str) -> list[Part]:
    """`wanted` picks the rows on which credit quality counts."""
    unrated = f"not given(step) and {wanted}"
    return [
        *on_some_rows(table, "rating", "a rating", "given(step)", wanted),
        *on_some_rows(table, "type", "a counterparty_type", "given(counterparty_type)", unrated),
        *on_some_rows(table, "ratio", "a solvency_ratio", "given(solvency_ratio)", unrated),
    ]


def credit_quality(table: str, cite: str) -> list[Part]:
    """Defines `step`, blank if unrated, from cqs or the ratings. `cite` is the rule for several ratings."""
    grades = (*LISTED_GRADES, *AGENCY_GRADES)
    by_agency = " or ".join(f"given({grade})" for grade in AGENCY_GRADES)

    def second_best(name: str, among: tuple[str, ...]) -> Formula:
        steps = ", ".join(f"step_of_{grade}" for grade in among)
        return Formula(f"{table}.{name}", "Step by the second best rating", f"nth_lowest(rating_rank, {steps})",
                       symbol="CQS_ranked", unit="integer", cite=cite)  # fmt: skip

    return [
        Parameter("rating_steps", "Credit quality step of each rating category", "integer", symbol="Step",
                  keys="choice"),
        Parameter("rating_rank", "Which of several ratings counts, from the best", "integer", minimum=1),
        *(
            Formula(f"{table}.step_of_{grade}", "Step of the rating", f"lookup(rating_steps, {grade})",
                    where=f"given({grade})", symbol=f"CQS_{grade.removeprefix('grade_')}", unit="integer")
            for grade in grades
        ),
        Formula(f"{table}.rated", "Has a rating", f"given(grade_1) or {by_agency}", symbol="Rated", unit="flag"),
        second_best("step_of_two", grades[:2]),
        second_best("step_of_many", grades),
        # The usual one or two ratings are explained without the columns that are blank.
        Formula(f"{table}.rated_step", "Step by rating", [
            Case(f"given(grade_3) or {by_agency}", "step_of_many"),
            Case("given(grade_2)", "step_of_two"),
            Case(None, "step_of_grade_1"),
        ], symbol="CQS_rated", unit="integer"),
        Formula(f"{table}.step", "Credit quality step", [
            Case("given(cqs)", "cqs"),
            Case("rated", "rated_step"),
            Case(None, "blank", "Unrated"),
        ], symbol="CQS", unit="integer"),
        Notice(table, "given(cqs) and rated and cqs != rated_step",
               "cqs and the rating give different steps; cqs is used"),
        Notice(table, "given(presumed_pair) and not given(cqs)",
               "the rating was read as one agency's long-term and short-term rating, and the long-term one is used. "
               "Name the agency in rating_agency to confirm it, or part two long-term ratings with a semicolon"),
        Notice(table, f"not given(cqs) and given(grade_1) and ({by_agency})",
               "ratings stand both in 'rating' and in an agency's column. Each counts, so give each only once"),
    ]  # fmt: skip
