"""`estimate`: the density of states."""

from typing import Unpack

from doscount.api.inputs import Source, magnetisation_for, problem_for
from doscount.errors import check_whole
from doscount.methods.options import DensityOptions
from doscount.methods.questions.estimate import DensityQuestion
from doscount.methods.solve import solve
from doscount.results.density import Density


def estimate(
    source: Source,
    *,
    method: str = "auto",
    lowest: int | None = None,
    magnetisation: bool = False,
    magnetization: bool = False,
    **options: Unpack[DensityOptions],
) -> Density:
    """How many assignments have each energy.

    Args:
        source: a `Problem`, or the name of a file.
        method: one of those that `dos-cli methods` lists for `estimate`.
        lowest: give only so many levels, from the least energy up.
        magnetisation: also keep each level's means of M, from which `partition` gives it at any B.
        magnetization: the same.
        **options: the flags that `dos-cli estimate --help` lists, such as `seconds`, `steps`,
            `rel_error`, `seed`, `jobs`, `format`, `checkpoint` and `out`.
    """
    lowest = None if lowest is None else check_whole("lowest", lowest)
    problem = problem_for("estimate", method, source, options)
    magnet = magnetisation_for(problem, magnetisation or magnetization, options)
    return solve(problem, DensityQuestion(lowest, magnet), method, options)
