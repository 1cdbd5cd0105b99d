"""For Z, `auto` first sets aside the components that elimination can do."""

import numpy as np

from doscount.methods.exactly import by_elimination
from doscount.methods.questions.partition import PartitionFindings, PartitionQuestion
from doscount.model.parts import groups, part_of, unused_variables
from doscount.model.problem import Problem
from doscount.refimpl.formula import IntArray
from doscount.runs.run import Run

MOST_TRIED = 8  # of the largest components, each on its own; the others are tried together
SHARE = 0.3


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
        if solved is None:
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
