"""Against all assignments, and on a formula too large for that. Nothing here is left to chance."""

import itertools
from random import Random
from typing import Any

from doscount.course.checking import Instance, expect, expect_close, random_instance

GIVEN = ("rows", "entry_at", "factor_of")
COPIES = 20
Entry = tuple[int, int]


def instance(rng: Random) -> Instance:
    return random_instance(rng, 10, [2] * 22 + [3] * 4, range(1))  # it has no model


def _best(energies: list[int]) -> Entry:
    return min(energies), energies.count(min(energies))


def _expect_entry(call: str, got: Any, right: Entry, advice: str) -> None:
    expect(tuple(got) == right, f"{call} gave {got!r:.80}, but should give {right}. {advice}")


def arithmetic(solution: Any, formula: Instance, rng: Random) -> None:
    m, n = rng.sample(range(3, 10), 2)
    for a, b in itertools.product(((1, m), (2, m)), ((1, n), (2, n))):
        first, second = [a[0]] * a[1], [b[0]] * b[1]
        advice = "Only the lower energy counts, but in a tie both sets do."
        _expect_entry(f"plus({a}, {b})", solution.plus(a, b), _best(first + second), advice)
        joined = _best([x + y for x in first for y in second])
        advice = "The energies of two parts add, and any choice in one goes with any in the other."
        _expect_entry(f"times({a}, {b})", solution.times(a, b), joined, advice)


def sum_out(solution: Any, formula: Instance, rng: Random) -> None:
    for variable in range(1, formula.variables + 1):
        clauses = [clause for clause in formula.clauses if variable in map(abs, clause)]
        scope, table = solution.sum_out(variable, [solution.factor_of(c) for c in clauses])
        call = f"sum_out({variable}, the factors of {clauses})"
        right = sorted({abs(x) for clause in clauses for x in clause} - {variable})
        expect(sorted(scope) == right, f"{call} has the scope {scope}, but should have {right}")
        energies = Instance(formula.variables, clauses).energies
        for row in itertools.product((False, True), repeat=len(scope)):
            state = sum(value << v - 1 for v, value in zip(scope, row, strict=True))
            best = _best([energies[state], energies[state | 1 << variable - 1]])
            advice = "Multiply the bucket's entries for each value, and then add the two products."
            _expect_entry(f"row {row} of {call}", table[row], best, advice)


def optimum(solution: Any, formula: Instance, rng: Random) -> None:
    n, (least, count) = formula.variables, _best(formula.energies)
    for unused, advice in (
        (0, "The answer is the product of all the factors that are left."),
        (2, "A variable in no clause has an empty bucket, and doubles the count."),
    ):
        order = rng.sample(range(1, n + unused + 1), n + unused)
        got = solution.optimum([list(clause) for clause in formula.clauses], list(order))
        _expect_entry(f"optimum(your clauses, {order})", got, (least, count << unused), advice)


def many_variables(solution: Any, formula: Instance, rng: Random) -> None:
    """Copies of the formula, which only elimination can do in time."""
    n, (least, count) = formula.variables, _best(formula.energies)
    shifts = range(0, n * COPIES, n)
    clauses = [[x + s if x > 0 else x - s for x in c] for s in shifts for c in formula.clauses]
    got = solution.optimum(clauses, list(range(1, n * COPIES + 1)))
    call, advice = f"optimum of {COPIES} copies of your formula", "Keep counts as whole numbers."
    _expect_entry(call, got, (least * COPIES, count**COPIES), advice)


def table_rows(solution: Any, formula: Instance, rng: Random) -> None:
    """By the graph: a variable's neighbours become each other's when it goes."""
    star = [[1, leaf] for leaf in range(2, 62)]
    shuffled = rng.sample(range(1, formula.variables + 1), formula.variables)
    for name, clauses, order in (
        ("your clauses", formula.clauses, shuffled),
        ("the clauses [1, 2] to [1, 61]", star, list(range(61, 0, -1))),
        ("the clauses [1, 2] to [1, 61]", star, list(range(1, 62))),
    ):
        edges = {pair for c in clauses for pair in itertools.permutations(map(abs, c), 2)}
        right = unfilled = 0
        original = set(edges)
        for place, variable in enumerate(order):
            near = [v for v in order[place + 1 :] if (variable, v) in edges]
            edges.update(itertools.permutations(near, 2))
            right += 2 ** len(near)
            unfilled += 2 ** sum((variable, v) in original for v in near)
        hints = {
            "The new factors go into later buckets too.": float(unfilled),
            "The variable that is summed out is not in the new factor.": 2.0 * right,
        }
        got = solution.table_rows([list(clause) for clause in clauses], list(order))
        expect_close(f"table_rows({name}, {order[:10]}...)", got, right, hints)


CHECKS = (arithmetic, sum_out, optimum, many_variables, table_rows)
