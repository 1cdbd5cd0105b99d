"""The partition function, from a problem or from a saved density."""

from collections.abc import Iterable, Iterator
from typing import Any, Unpack

import numpy as np

from doscount.api.inputs import Source, is_file, magnetisation_for, problem_from, refuse_reading
from doscount.errors import InputError
from doscount.formats.text import read_text
from doscount.methods.options import MethodOptions
from doscount.methods.questions.partition import PartitionQuestion
from doscount.methods.saved_density import partition_of
from doscount.methods.solve import checked_method, solve
from doscount.results import loading
from doscount.results.density import Density
from doscount.results.partition import Partition
from doscount.runs.options import check

MOST_POINTS = 100_000
LARGEST_BETA = 1e30


def partition(
    source: Source | Density,
    beta: float | Iterable[float] | None = None,
    *,
    temperature: float | Iterable[float] | None = None,
    method: str = "auto",
    magnetisation: bool = False,
    magnetization: bool = False,
    per_variable: bool = False,
    **options: Unpack[MethodOptions],
) -> Partition:
    """Z, mean energy, heat capacity and entropy, each with its interval.

    Args:
        source: a `Problem` or its file; or a `Density` or its file, which needs no new sampling.
        beta: one inverse temperature or many; 1 by default.
        temperature: instead of `beta`, its reciprocals.
        method: one of those that `dos-cli methods` lists for `partition`.
        magnetisation: also <M>, <|M|>, the susceptibility and Binder's cumulant.
        magnetization: the same.
        per_variable: divide whatever grows with the system by the number of variables.
        **options: the flags that `dos-cli partition --help` lists, such as `seconds`, `steps`,
            `rel_error`, `seed`, `jobs`, `format`, `checkpoint` and `out`.
    """
    check(options, source, known=MethodOptions)
    checked_method("partition", method, options)
    betas, opened = betas_of(beta, temperature), _opened(source)
    magnetisation, by_temperature = magnetisation or magnetization, temperature is not None
    if isinstance(opened, Density):
        refuse_reading(options, "a density no longer knows its variables; give the problem itself")
        size = opened.variables - opened._gates if per_variable else None
        question = PartitionQuestion(betas, 0 if magnetisation else None, size, by_temperature)
        return partition_of(opened, question, options)
    problem = problem_from(opened, options)
    size = problem.variables - problem.auxiliary if per_variable else None
    magnet = magnetisation_for(problem, magnetisation, options)
    return solve(problem, PartitionQuestion(betas, magnet, size, by_temperature), method, options)


def betas_of(beta: Any, temperature: Any) -> tuple[float, ...]:
    if beta is not None and temperature is not None:
        raise InputError("give --beta or --temperature, not both")
    given: Any = next(each for each in (beta, temperature, 1.0) if each is not None)
    try:
        values = np.array(list(given) if isinstance(given, Iterator) else given)
        if np.iscomplexobj(values):  # NumPy would drop the imaginary part
            raise TypeError
        with np.errstate(divide="ignore"):
            betas = values.astype(float).ravel() ** (1 if temperature is None else -1)
    except (TypeError, ValueError):
        raise InputError(f"--beta and --temperature take real numbers, not {given!r}") from None
    if not 0 < len(betas) <= MOST_POINTS or not np.all(np.abs(betas) < LARGEST_BETA):
        raise InputError(
            f"give from 1 to {MOST_POINTS:,} finite values of B, and no temperature of 0; "
            "the limit of low temperature is the least energy, which `estimate` gives"
        )
    return tuple(betas.tolist())


def _opened(source: Source | Density) -> object:
    """A file's text, or the density that it holds."""
    if not is_file(source):
        return source
    text = read_text(source)
    if not text.is_saved_result:
        return text
    result = loading.parse(text.content, str(source))
    if not isinstance(result, Density):
        raise InputError(f"{source} holds no density; save one with `estimate --out FILE.json`")
    return result
