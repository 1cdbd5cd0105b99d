"""`sample`: assignments of a chosen energy, or at a temperature."""

import contextlib
import math
from pathlib import Path
from typing import Unpack

from doscount.api.inputs import Source, problem_for
from doscount.api.partition import betas_of
from doscount.errors import InputError, check_between, check_whole, flag
from doscount.files import FileName
from doscount.methods.options import MethodOptions
from doscount.methods.questions.sample import SampleQuestion
from doscount.methods.solve import solve
from doscount.methods.table import method_named
from doscount.model.features import Feature
from doscount.results.samples import Samples
from doscount.runs import checkpoint

MOST_VALUES = 50_000_000  # samples times variables


def sample(
    source: Source,
    energy: float | None = None,
    number: int = 1,
    *,
    beta: float | None = None,
    temperature: float | None = None,
    all: bool = False,
    distinct: bool = False,
    projected: bool = False,
    weighted: bool = False,
    method: str = "auto",
    **options: Unpack[MethodOptions],
) -> Samples:
    """Draw assignments of one energy or at one temperature, as fairly as can be, and verify each.

    Args:
        source: a `Problem`, or the name of a file.
        energy: by default, the least that is found.
        number: how many to draw.
        beta: in place of `energy`, draw with chances in proportion to exp(-beta * energy).
        temperature: instead of `beta`, its reciprocal.
        all: list every assignment of the energy, once each.
        distinct: draw without replacement; there may then be fewer than `number`.
        projected: draw from the models' values on the input's projection, and give only those.
        weighted: draw models by the input's literal weights.
        method: one of those that `dos-cli methods` lists for `sample`.
        **options: the flags that `dos-cli sample --help` lists, such as `seconds`, `steps`, `seed`,
            `jobs`, `format`, `checkpoint` and `out`.
    """
    if options.get("plot") is not None:
        raise InputError("samples have no plot")
    if energy is not None:
        check_between("energy", energy, -math.inf)
    if beta is not None or temperature is not None:
        beta, *more = betas_of(beta, temperature)
        if more:
            raise InputError("samples are drawn at one --beta or --temperature")
        others = {"distinct": distinct, "projected": projected, "weighted": weighted}
        _refuse("--beta or --temperature", energy=energy is not None, all=all, **others)
    elif all:
        _refuse("--all", number=number != 1, weighted=weighted)
    problem = problem_for("sample", method, source, options)
    number = check_whole("number", number, 1, max(1, MOST_VALUES // max(problem.variables, 50)))
    models = Feature.SOFT_WEIGHTS not in method_named(method, "sample").takes
    if beta is None and (models or projected or weighted):
        if energy:
            asked = f"--method {method}" if models else "--projected" if projected else "--weighted"
            raise InputError(f"{asked} draws models, whose energy is 0; leave out --energy")
        energy = 0
    if method == "auto" and _holds_a_walk(options.get("checkpoint")):
        method = "walk"
    question = SampleQuestion(energy, number, distinct, projected, weighted, models, beta, all)
    return solve(problem, question, method, options)


def _refuse(asked: str, **given: bool) -> None:
    for name in filter(given.__getitem__, given):
        raise InputError(f"{flag(name)} does not go with {asked}; leave one out")


def _holds_a_walk(name: FileName | None) -> bool:
    """As every checkpoint of format 1 does, whose runs named no method."""
    with contextlib.suppress(InputError):
        return name is not None and bool(checkpoint.read(Path(name), {"method": "walk"}))
    return False
