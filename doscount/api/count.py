"""`count`: how many solutions there are."""

from typing import Unpack

from doscount.api.inputs import Source, problem_for
from doscount.errors import InputError
from doscount.methods.options import MethodOptions
from doscount.methods.questions.count import CountQuestion
from doscount.methods.solve import solve
from doscount.methods.table import methods_for
from doscount.results.count import Count


def count(source: Source, *, method: str = "auto", **options: Unpack[MethodOptions]) -> Count:
    """Count solutions: exactly where that can be done, and else by proved bounds and an estimate.

    Args:
        source: a `Problem`, or the name of a file.
        method: one of those that `dos-cli methods` lists for `count`.
        **options: the flags that `dos-cli count --help` lists, such as `seconds`, `steps`,
            `rel_error`, `seed`, `jobs`, `format`, `checkpoint` and `out`.
    """
    drawn = [row.name for row in methods_for("count").values() if "particles" in row.options]
    if options.get("plot") is not None and method not in drawn:
        raise InputError(
            f"count --method {method} has nothing to draw: --plot is for {', '.join(drawn)}; "
            "`estimate --plot` draws the density"
        )
    return solve(problem_for("count", method, source, options), CountQuestion(), method, options)
