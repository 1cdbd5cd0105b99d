"""What `count` takes a problem to ask, and which methods can answer that."""

import itertools
from dataclasses import replace

import numpy as np

from doscount.errors import InputError
from doscount.model.problem import Problem

WALKS = ("walk", "flatsat", "focused")
DESCENTS = ("samplecount", "approxcount")
SPLITTING = ("ssm", "splitting", "enhanced", "direct")
METHODS = ("auto", "exact", *WALKS, *DESCENTS, *SPLITTING)


def to_count(problem: Problem) -> Problem:
    """The problem with no soft constraints, and only the literal weights that matter."""
    return _without_idle_weights(_all_hard(problem))


def _all_hard(problem: Problem) -> Problem:
    soft = [weight for weight in problem.weights or () if weight is not None]
    if problem.offset != 0 or any(weight < 0 for weight in soft):
        raise InputError(
            "this model gives its assignments weights, and has no set of solutions to count: use "
            "`partition` for their sum, or `estimate` for how many have each energy"
        )
    if problem.weights is None:
        return problem
    if soft:
        problem = _warned(
            problem,
            "counted are the assignments of cost 0, which satisfy the soft constraints as well as "
            "the hard ones; `partition --beta 0` asks for the hard ones alone",
        )
    formula = problem.formula
    if 0 in soft:  # they cost nothing to violate
        binding = np.flatnonzero([weight != 0 for weight in problem.weights or ()])
        part, used = formula.part(binding)
        literals = (used[np.abs(part.literals) - 1] + 1) * np.sign(part.literals)
        formula = replace(part, variables=formula.variables, literals=literals)
    return replace(problem, formula=formula, weights=None)


def _without_idle_weights(problem: Problem) -> Problem:
    given = problem.literal_weights
    weights = {key: it for key, it in given.items() if it != 1 or given[-key] != 1}
    if problem.projection is not None and weights:
        shown = set(problem.projection)
        kept = dict(itertools.compress(weights.items(), (abs(key) in shown for key in weights)))
        if len(kept) < len(weights):
            problem = _warned(problem, "only the weights of the shown variables enter the count")
        weights = kept
    return replace(problem, literal_weights=weights)


def _warned(problem: Problem, warning: str) -> Problem:
    return replace(problem, warnings=(*problem.warnings, warning))


def task_of(problem: Problem) -> str:
    """The name that the Model Counting Competition has for it."""
    return "p" * (problem.projection is not None) + "w" * bool(problem.literal_weights) + "mc"


def exact_only(problem: Problem) -> str | None:
    """What, if anything, keeps every sampler from counting this problem."""
    if problem.projection is not None:
        return "a projection"
    if any(weight < 0 for weight in problem.literal_weights.values()):
        return "negative literal weights"
    return None


def check_method(problem: Problem, method: str) -> None:
    """Refuse by name what the method would otherwise get wrong."""

    def refuse(what: str, remedy: str) -> InputError:
        return InputError(f"--method {method} cannot count {what}; use --method {remedy}")

    if method in ("auto", "exact"):
        return
    if what := exact_only(problem):
        raise refuse(what, "exact")
    if problem.literal_weights and method not in WALKS:
        raise refuse("literal weights", "auto, exact or walk")
    if problem.sizes is not None and method not in SPLITTING:
        raise refuse("variables with other ranges than 0 to 1", "auto, exact or enhanced")
    if problem.formula.linear is not None and method in DESCENTS:
        raise refuse("linear constraints", "auto, exact, walk or enhanced")
