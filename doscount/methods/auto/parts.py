"""What `auto` makes of a problem's independent components."""

import numpy as np

from doscount.methods.auto.walk_parts import MOST_SECONDS, affordable
from doscount.methods.density import exact
from doscount.methods.exactly import by_elimination
from doscount.methods.questions.partition import PartitionFindings, PartitionQuestion
from doscount.model.parts import groups, part_of, unused_variables
from doscount.model.problem import Problem
from doscount.refimpl.components import components, distinct_parts
from doscount.refimpl.formula import IntArray
from doscount.runs.run import Run

DOMINANT = 0.9  # a component with this share of the constraints is as hard as the whole
MOST_TRIED = 8  # of the largest components, each on its own; the others are tried together
SHARE = 0.3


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


def without_easy_components(
    run: Run, problem: Problem, question: PartitionQuestion
) -> tuple[Problem, PartitionFindings | None]:
    """The components that elimination cannot do, and the exact findings for all else.

    The first is `problem` itself, and the second `None`, if there is nothing to set aside.
    """
    found = sorted(groups(problem), key=len, reverse=True)
    if len(found) < 2:
        return problem, None
    candidates = [*found[:MOST_TRIED], _joined(found[MOST_TRIED:])]
    easy: PartitionFindings | None = None
    hard = []
    for constraints in (each for each in reversed(candidates) if len(each)):
        solved = by_elimination(
            run, part_of(problem, constraints), question, SHARE / len(candidates)
        )
        if solved is None or not solved.exact:
            hard.append(constraints)
        else:
            easy = solved if easy is None else easy.beside(solved)
    if easy is None:
        return problem, None
    rest = part_of(problem, _joined(hard))
    return rest, easy.beside(_unconstrained(problem, question))


def _joined(constraints: list[IntArray]) -> IntArray:
    return np.sort(np.concatenate([np.zeros(0, dtype=np.int64), *constraints]))


def _unconstrained(problem: Problem, question: PartitionQuestion) -> PartitionFindings:
    """The offset, and the variables that are in no constraint."""
    ln_size = float(np.log(problem.domain_sizes[unused_variables(problem)]).sum())
    return PartitionFindings.constant(question.betas, ln_size, float(problem.offset), "elimination")
