"""Each piece against its definition, and the whole against enumeration."""

import math
from collections import Counter
from random import Random
from typing import Any

from doscount.course.checking import Instance, expect, expect_close, margin, number, random_instance

GIVEN = ("energy_of",)
PARTS = 3
ROUNDS = 14
TOLERANCE = 0.5  # in ln n
DRAWS = 20_000


def instance(rng: Random) -> Instance:
    return random_instance(rng, 8, [3] * 24, range(4, 20))


def acceptance(solution: Any, formula: Instance, rng: Random) -> None:
    low = round(rng.uniform(1, 5), 2)
    for here, there in ((low, low + 1), (low + 1, low), (low, low), (5000, low), (low, 5000)):
        hints = {
            "The ratio is upside down: moves to a small g are the favoured ones.": math.exp(
                min(0, there - here)
            ),
            "A probability is at most 1.": math.exp(min(here - there, 700)),
            "The arguments are logarithms: subtract them.": min(1, here / there),
        }
        call, right = f"acceptance({here:g}, {there:g})", math.exp(min(0, here - there))
        expect_close(call, solution.acceptance(here, there), right, hints)


def walk_records(solution: Any, formula: Instance, rng: Random) -> None:
    ln_g: dict[int, float] = {}
    visits: dict[int, int] = {}
    solution.walk(formula.energy, formula.variables, 0, ln_g, visits, 0.25, 1000, rng)
    expect(
        sum(visits.values()) == 1000,
        f"1000 steps made {sum(visits.values())} visits. Every step is one visit: after a rejected "
        "move, to the level where the walk stays.",
    )
    for level, count in visits.items():
        call = f"ln_g[{level}], after {count} visits with ln_f = 0.25,"
        expect_close(call, ln_g.get(level, 0), count / 4)


def walk_moves(solution: Any, formula: Instance, rng: Random) -> None:
    """One step, many times over, from a model: a move that raises the energy is half as welcome."""
    n, start = formula.variables, formula.energies.index(0)
    ends: Counter[int] = Counter()
    for _ in range(DRAWS):
        ln_g = {level: math.log(2) * (level > 0) for level in formula.density}
        visits = dict.fromkeys(ln_g, 0)
        end = solution.walk(formula.energy, n, start, ln_g, visits, 0.0, 1, rng)
        expect(isinstance(end, int), f"walk should return its last state, but gave {end!r:.80}")
        expect((end ^ start).bit_count() <= 1, "one step of walk changed several variables")
        expect(
            visits[formula.energy(end)] == 1,
            "a step must be recorded at the level where it ends, also after a rejected move",
        )
        ends[end] += 1
    for bit in range(n):
        end = start ^ (1 << bit)
        right = (0.5 if formula.energy(end) else 1) / n
        expect(
            abs(ends[end] / DRAWS - right) < margin(DRAWS, n),
            f"with g(0) = 1 and g = 2 elsewhere, a step from state {start} should flip bit {bit} "
            f"with probability {right:.3f}, but did so in {ends[end] / DRAWS:.3f} of the tries. "
            "Propose each variable equally often, and accept with acceptance(here, there).",
        )


def flatness(solution: Any, formula: Instance, rng: Random) -> None:
    ln_g = {0: 1.0, 1: 2.0, 3: 5.0}
    for visits, right, reason in (
        ({0: 91, 1: 100, 3: 95}, True, "level 2 was never seen, and may not exist"),
        ({0: 88, 1: 100, 3: 90}, False, "compare with the most visited level, not with the mean"),
        ({1: 100, 3: 100}, False, "level 0 is known, and has had no visit in this round"),
    ):
        got = solution.is_flat(dict(ln_g), dict(visits))
        expect(got == right, f"is_flat({ln_g}, {visits}) should be {right}: {reason}")


def normalisation(solution: Any, formula: Instance, rng: Random) -> None:
    for shift in (3, 5000):
        ln_g = {level: math.log(count) + shift for level, count in formula.density.items()}
        ln_n = solution.normalise(dict(ln_g), formula.variables)
        for level, count in formula.density.items():
            hints = {
                f"Your n sums to 1, but there are 2**{formula.variables} assignments.": math.log(
                    count / 2**formula.variables
                ),
                "The normalisation is lost: g is known only up to a factor.": ln_g[level],
                "Return logarithms.": count,
            }
            call = f"normalise(ln n + {shift})[{level}]"
            expect_close(call, ln_n[level], math.log(count), hints)


def density(solution: Any, formula: Instance, rng: Random) -> None:
    ln_n = solution.wang_landau(formula.energy, formula.variables, ROUNDS, rng)
    expect(
        set(ln_n) == set(formula.density),
        f"wang_landau gave the levels {sorted(ln_n)}, but should give {list(formula.density)}",
    )
    top = max(number("wang_landau", value) for value in ln_n.values())
    ln_total = top + math.log(sum(math.exp(value - top) for value in ln_n.values()))
    expect(
        abs(ln_total - formula.variables * math.log(2)) < 1e-6,
        f"the counts from wang_landau do not sum to 2**{formula.variables}: normalise them",
    )
    for level, count in formula.density.items():
        expect(
            abs(ln_n[level] - math.log(count)) < TOLERANCE,
            f"wang_landau gave n({level}) = {math.exp(ln_n[level]):.3g}, but it is {count}. After "
            "each flat histogram, halve ln F and clear the visits, but keep ln g.",
        )


def long_run_acceptance(solution: Any, formula: Instance, rng: Random) -> None:
    """A pair of neighbours is crossed, each way, at the rate of the lighter one's weight."""
    n, g = formula.variables, {level: rng.uniform(1, 2) * c for level, c in formula.density.items()}
    weights = [1 / g[level] for level in formula.energies]
    pairs = [(w, weights[s ^ (1 << bit)]) for s, w in enumerate(weights) for bit in range(n)]
    unweighted = sum(min(1, there / here) for here, there in pairs) / len(pairs)
    hints = {"The walk does not visit all states alike: each has the weight 1 / g.": unweighted}
    for shift in (0, 5000):
        got = solution.long_run_acceptance(
            formula.energy, n, {e: math.log(g[e]) + shift for e in g}
        )
        call = f"long_run_acceptance, with ln g near ln n + {shift},"
        expect_close(call, got, sum(map(min, pairs)) / (n * sum(weights)), hints)


CHECKS = (
    acceptance,
    walk_records,
    walk_moves,
    flatness,
    normalisation,
    density,
    long_run_acceptance,
)
SECOND_EDITION = (long_run_acceptance,)
