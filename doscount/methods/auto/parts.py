"""How `auto` splits a problem for the walk: into components, of which the cheap are solved exactly.

Equal components are solved once. Each of the others gets walkers of its own.
"""

from dataclasses import replace

import numpy as np

from doscount.methods.density import exact
from doscount.methods.density.parts import PartSpectra
from doscount.methods.density.tasks import MOST_KEPT
from doscount.methods.exactly import by_elimination
from doscount.methods.questions.estimate import DensityQuestion
from doscount.model.lowering import Scale, lower, step_cost
from doscount.model.parts import groups, unused_variables
from doscount.model.problem import Problem
from doscount.refimpl.components import Part, components, distinct_parts, piece
from doscount.refimpl.formula import Formula, IntArray
from doscount.refimpl.spectrum import Spectrum
from doscount.runs.run import Run

MOST_SECONDS = 30.0  # of enumeration, where the budget would allow more
REFERENCE_SLOWDOWN = 40
INTERPRETED = 16  # variables: up to here huge weights are kept exact, by not compiling
ENUMERATION_SHARE = 0.75  # on a slow machine it is given up while there is still time to walk
ELIMINATION_SHARE = 0.6
DOMINANT = 0.9  # a component with this share of the constraints is as hard as the whole


def gains_by_parts(problem: Problem) -> bool:
    """Whether the walk is the one sampler to use, since it can take each component on its own."""
    if problem.variables - len(unused_variables(problem)) <= exact.MOST_VARIABLES:
        return True
    sizes = [len(group) for group in groups(problem)]
    return max(sizes) < DOMINANT * sum(sizes)


def is_enumerable(run: Run, problem: Problem, seconds: float = MOST_SECONDS) -> bool:
    """Whether all components can be enumerated within the budget, and so many nominal seconds."""
    if problem.others or problem.sizes is not None:
        return False
    found = components(problem.formula)
    if problem.variables - len(unused_variables(problem)) > exact.MOST_VARIABLES * len(found):
        return False
    parts = [part.formula for part in distinct_parts(problem.formula, found)]
    return all(affordable(run, parts, seconds))


def by_components(run: Run, problem: Problem, joint: bool, for_levels: bool) -> PartSpectra:
    """Elimination gives a part's levels, but no joint density. For Z, `auto` has tried it."""
    if run.decide("whole", bool):  # a walk that was saved in format 1 may have begun so
        return exact.as_one_part(run, problem, joint, for_levels)
    formula, scale = lower(problem, any_size=True)
    members = components(formula)
    parts = distinct_parts(formula, members)
    largest = max((part.formula.variables for part in parts), default=0)
    if formula.weights.dtype == object and largest > INTERPRETED:
        formula, scale = lower(problem)
        parts = distinct_parts(formula, members)
    listed = run.decide("enumerated", lambda: affordable(run, [it.formula for it in parts]))
    if listed.count(False) > MOST_KEPT:
        parts, listed = _bundled(formula, members, parts, listed)
    found = PartSpectra.of(formula, scale, parts)
    # `auto` has tried elimination on the whole already, unless levels are to be merged.
    eliminates = for_levels and (len(parts) > 1 or run.session.options.get("saturate") is not None)
    enumerating = replace(run, budget=run.budget.share(ENUMERATION_SHARE))

    def is_solved(number: int) -> bool:
        answer: tuple[Spectrum, IntArray | None] | None = None
        if found.spectra[number].exact:
            return True
        if listed[number]:
            answer = exact.enumerated(enumerating, parts[number].formula, scale, joint)
        elif eliminates:
            answer = _eliminated(run, parts[number].formula, scale, len(parts))
            found.eliminated += bool(answer)
        found.spectra[number], found.witnesses[number] = answer or (exact.UNFINISHED, None)
        return bool(answer)

    numbers = range(len(parts))
    found.unsolved = run.decide("walked", lambda: [n for n in numbers if not is_solved(n)])
    for number in sorted(set(numbers) - set(found.unsolved)):
        is_solved(number)
    return found


def affordable(run: Run, formulas: list[Formula], seconds: float = MOST_SECONDS) -> list[bool]:
    """Which parts to enumerate: the cheapest, within half the budget, at nominal prices."""
    budget = run.budget
    seconds = min(budget.time_limit / 2, seconds)
    if run.backend == "ref" and budget.step_limit == np.inf:
        seconds /= REFERENCE_SLOWDOWN
    steps, chosen = budget.step_limit, [formula.variables <= exact.TINY for formula in formulas]
    for number in np.argsort([formula.variables for formula in formulas], kind="stable"):
        if exact.TINY < formulas[number].variables <= exact.MOST_VARIABLES:
            steps -= 2 ** formulas[number].variables
            seconds -= 2 ** formulas[number].variables * step_cost(formulas[number]) * 1e-9
            chosen[number] = bool(seconds > 0 and steps >= 0)
    return chosen


def _bundled(
    formula: Formula, members: list[IntArray], parts: list[Part], listed: list[bool]
) -> tuple[list[Part], list[bool]]:
    """Deal many large components into a few parts, so that a round stays a few tasks."""
    small = [part for part, chosen in zip(parts, listed, strict=True) if chosen]
    large = {
        int(variables[0])
        for part, chosen in zip(parts, listed, strict=True)
        for variables in ([] if chosen else part.copies)
    }
    rest = [g for g in members if int(formula.part(g)[1].min(initial=formula.variables)) in large]
    bundles = [piece(formula, np.concatenate(rest[first::MOST_KEPT])) for first in range(MOST_KEPT)]
    return small + bundles, [True] * len(small) + [False] * len(bundles)


def _eliminated(
    run: Run, formula: Formula, scale: Scale, parts: int
) -> tuple[Spectrum, IntArray | None] | None:
    """A part's density and witness, if elimination fits the share of one of so many parts."""
    weights = [None if w >= 1 << scale.hard_shift else w for w in formula.weights.tolist()]
    plain = replace(formula, weights=np.ones(formula.constraints, dtype=np.int64), base=0)
    part = Problem(plain, formula.constraints, weights, formula.base)
    found = by_elimination(run, part, DensityQuestion(), ELIMINATION_SHARE / parts)
    if found is None or not found.complete or found.spectrum.width > 1:
        return None
    spectrum, own = found.spectrum, found.scale  # whose unit is a whole number of this scale's
    energies = np.array([own.exactly(e) for e in spectrum.energies.tolist()], formula.weights.dtype)
    return replace(spectrum, energies=energies), found.witness
