"""The proposal and its acceptance, at every assignment."""

import math
from collections import Counter
from collections.abc import Callable
from random import Random
from typing import Any

from doscount.course.checking import Instance, expect, expect_close, margin, random_instance

GIVEN = ("violated", "flipped")
DRAWS = 12_000
Proposal = Callable[[Instance, int, float], dict[int, float]]


def instance(rng: Random) -> Instance:
    return random_instance(rng, 7, [2] * 5 + [3] * 7 + [4] * 3, range(2, 20))


def _chances(formula: Instance, state: int, focus: float) -> dict[int, float]:
    """By following every branch of the draw."""
    values = formula.values(state)
    broken = [c for c in formula.clauses if not any(values[abs(x)] == (x > 0) for x in c)]
    chances = dict.fromkeys(values, (1 - focus if broken else 1) / formula.variables)
    for clause in broken:
        for literal in clause:
            chances[abs(literal)] += focus / len(broken) / len(clause)
    return chances


def _pooled_chances(formula: Instance, state: int, focus: float) -> dict[int, float]:
    plain = _chances(formula, state, 1.0)
    pool = [variable for variable in plain if plain[variable] > 0]
    return {v: (1 - focus) / len(plain) + (focus / len(pool) if v in pool else 0) for v in plain}


def _at(formula: Instance, state: int) -> str:
    true = [variable for variable, value in formula.values(state).items() if value]
    return f"where the true variables are {true} (energy {formula.energy(state)}), with"


def pick(solution: Any, formula: Instance, rng: Random) -> None:
    for energy in list(formula.density)[:3]:
        state = formula.energies.index(energy)
        values, right = formula.values(state), _chances(formula, state, 0.8)
        drawn = Counter(solution.pick(formula.clauses, values, 0.8, rng) for _ in range(DRAWS))
        expect(values == formula.values(state), "pick changed the assignment")
        for stray in drawn.keys() - values.keys():
            expect(False, f"pick gave {stray!r}, not a variable from 1 to {formula.variables}")
        for variable, chance in right.items():
            expect(
                abs(drawn[variable] / DRAWS - chance) < margin(DRAWS, 3 * len(right)),
                f"{_at(formula, state)} focus 0.8, pick should draw variable {variable} with "
                f"probability {chance:.3f}, but did so in {drawn[variable] / DRAWS:.3f} of the "
                "tries. With probability focus, draw a violated clause and then its variable.",
            )


def chance(solution: Any, formula: Instance, rng: Random) -> None:
    for state in range(2**formula.variables):
        values = formula.values(state)
        got = {v: solution.chance(formula.clauses, dict(values), v, 0.3) for v in values}
        advice = "A violated clause c gives each of its variables focus / (violated * |c|)."
        if formula.energy(state) == 0:
            advice = "Where no clause is violated, the whole proposal is uniform."
        expect(
            math.isclose(sum(got.values()), 1),
            f"{_at(formula, state)} focus 0.3, the chances sum to {sum(got.values()):.4g}, "
            f"not 1. {advice}",
        )
        for variable, right in _chances(formula, state, 0.3).items():
            call = f"{_at(formula, state)} focus 0.3, chance of variable {variable}"
            expect_close(call, got[variable], right, {advice: got[variable]})


def detailed_balance(solution: Any, formula: Instance, rng: Random) -> None:
    _expect_balance(solution, "acceptance", formula, _chances)


def pooled_acceptance(solution: Any, formula: Instance, rng: Random) -> None:
    _expect_balance(solution, "pooled_acceptance", formula, _pooled_chances)


def _expect_balance(solution: Any, name: str, formula: Instance, proposal: Proposal) -> None:
    ln_g = {energy: math.log(count) for energy, count in formula.density.items()}
    chances = [proposal(formula, state, 0.6) for state in range(2**formula.variables)]
    for state, forth in enumerate(chances):
        for variable in forth:
            other = state ^ (1 << variable - 1)
            gain = math.exp(ln_g[formula.energy(state)] - ln_g[formula.energy(other)])
            odds = chances[other][variable] / forth[variable]
            hints = {
                "The proposal ratio T(back) / T(forth) is missing, or has both of its chances "
                "taken at the same assignment.": min(1, gain),
                "The proposal ratio is upside down: the way back goes on top.": min(1, gain / odds),
                "The ratio of g is upside down.": min(1, odds / gain),
                "A probability is at most 1.": gain * odds,
                "Take the minimum after multiplying by the proposal ratio.": min(1, gain) * odds,
            }
            values = formula.values(state)
            got = getattr(solution, name)(formula.clauses, values, variable, 0.6, ln_g)
            call = f"{_at(formula, state)} focus 0.6 and g = n, {name} of variable {variable}"
            expect_close(call, got, min(1, gain * odds), hints)


CHECKS = (pick, chance, detailed_balance, pooled_acceptance)
SECOND_EDITION = (pooled_acceptance,)
