"""`marginals`: the distribution of each variable."""

from typing import Unpack

from doscount.api.inputs import Source, problem_for
from doscount.api.partition import LARGEST_BETA
from doscount.errors import check_between
from doscount.methods.options import MethodOptions
from doscount.methods.questions.marginals import MarginalsQuestion
from doscount.methods.solve import solve
from doscount.results.marginals import Marginals


def marginals(
    source: Source,
    beta: float | None = None,
    *,
    method: str = "auto",
    **options: Unpack[MethodOptions],
) -> Marginals:
    """The probability that each variable takes each of its values.

    Args:
        source: a `Problem`, or the name of a file.
        beta: weigh each assignment by exp(-beta * energy). Without it, the distribution is that of
            the models, by their literal weights; for a UAI model, a Markov logic network or a spin
            system, it is that at 1.
        method: one of those that `dos-cli methods` lists for `marginals`.
        **options: the flags that `dos-cli marginals --help` lists, such as `seconds`, `steps`,
            `seed`, `jobs`, `format`, `checkpoint` and `out`. `rel_error` is the half-width of each
            interval.
    """
    if beta is not None:
        beta = check_between("beta", beta, -LARGEST_BETA, LARGEST_BETA)
    problem = problem_for("marginals", method, source, options)
    return solve(problem, MarginalsQuestion.of(problem, beta), method, options)
