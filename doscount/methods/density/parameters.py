"""The options of the walk and of the published samplers, checked."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias

from doscount.errors import InputError, check_between, check_whole
from doscount.methods.density.exact import as_one_part, each_enumerated
from doscount.methods.density.parts import PartSpectra
from doscount.methods.options import MethodOptions
from doscount.model.problem import Problem
from doscount.refimpl.walks.settings import Schedule
from doscount.runs.options import WALKERS, given
from doscount.runs.run import Run

FLAT_HISTOGRAM = ("flatsat", "focused")
PUBLISHED_FOCUS = 0.5
TEMPERATURE = 2.0

# Cuts a problem into parts, and solves those that need no sampler. It is told whether the density
# is a joint one, and whether its levels are wanted rather than Z.
Split: TypeAlias = Callable[[Run, Problem, bool, bool], PartSpectra]


@dataclass(frozen=True)
class Parameters:
    """A method with all that decides its course, beside the seed and the budget."""

    method: str
    walkers: int
    saturate: float | str | None = None  # a number, "mean" or None
    schedule: Schedule = field(default_factory=Schedule)
    focus: float = 0.0
    temperature: float | None = None
    split: Split = field(default=as_one_part, compare=False)


def configure(method: str, options: MethodOptions) -> Parameters:
    chosen = given(options)
    temperature = None
    if method == "metropolis":
        temperature = check_between("temperature", chosen.get("temperature", TEMPERATURE), 0)
    focus = chosen.get("focus", PUBLISHED_FOCUS if method == "focused" else 0.0)
    if focus != 0:
        focus = check_between("focus", focus, 0, 1)
    walkers = chosen.get("walkers", WALKERS if method in ("auto", "walk", "gibbs") else 1)
    if walkers == 1 and "rel_error" in chosen and method in ("auto", "walk"):
        raise InputError("--rel-error needs an error bar, and so at least 2 --walkers")
    return Parameters(
        method,
        check_whole("walkers", walkers, 1, 4096),
        _saturation(chosen.get("saturate", "mean" if method == "focused" else "none")),
        _schedule({f.name: chosen.get(f.name, f.default) for f in fields(Schedule)}),
        focus,
        temperature,
        chosen.get("split", each_enumerated if method == "exact" else as_one_part),
    )


def _schedule(given: dict[str, Any]) -> Schedule:
    return Schedule(
        check_between("initial_factor", given["initial_factor"], 1),
        check_between("reduction", given["reduction"], 0, 1),
        check_between("flatness", given["flatness"], 0, 1),
        check_whole("rounds", given["rounds"]),
        check_whole("check_every", given["check_every"]),
    )


def _saturation(value: Any) -> float | str | None:
    if value in ("mean", "none"):
        return "mean" if value == "mean" else None
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"--saturate must be an energy, mean or none, not {value!r}")
    return number
