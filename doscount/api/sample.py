"""`sample`: assignments of a chosen energy."""

import math
from typing import Unpack

from doscount.api.inputs import Source, problem_for
from doscount.errors import InputError, check_between, check_whole
from doscount.methods.options import MethodOptions
from doscount.methods.questions.sample import SampleQuestion
from doscount.methods.solve import solve
from doscount.results.samples import Samples

MOST_VALUES = 50_000_000  # samples times variables


def sample(
    source: Source,
    energy: float | None = None,
    number: int = 1,
    *,
    distinct: bool = False,
    method: str = "walk",
    **options: Unpack[MethodOptions],
) -> Samples:
    """Draw assignments of one energy, close to uniformly, and verify each.

    Args:
        source: a `Problem`, or the name of a file.
        energy: by default, the least that is found.
        number: how many to draw.
        distinct: draw without replacement; there may then be fewer than `number`.
        method: one of those that `dos-cli methods` lists for `sample`.
        **options: the flags of the command.
    """
    if options.get("plot") is not None:
        raise InputError("samples have no plot")
    if energy is not None:
        check_between("energy", energy, -math.inf)
    problem = problem_for("sample", method, source, options)
    number = check_whole("number", number, 1, max(1, MOST_VALUES // max(problem.variables, 50)))
    return solve(problem, SampleQuestion(energy, number, distinct), method, options)
