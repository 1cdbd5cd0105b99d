"""The keyword arguments of the published samplers, checked."""

import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any, TypedDict

from doscount.errors import InputError, check_between, check_whole, flag
from doscount.refimpl.walks.settings import Schedule
from doscount.runs.options import Options

FLAT_HISTOGRAM = ("flatsat", "focused")
PUBLISHED_FOCUS = 0.5
DEFAULT_TEMPERATURE = 2.0


class FlatHistogramOptions(TypedDict, total=False):
    """The parameters of `flatsat` and `focused`. `None` means the published value."""

    saturate: float | str | None
    """Merge the energies from this one upward: a number, `"mean"` or `"none"`."""
    initial_factor: float | None
    """The first modification factor F: 1.5."""
    reduction: float | None
    """After each round F becomes F to this power: 0.5."""
    flatness: float | None
    """The least visited level must have this share of the most visited one's visits: 0.9."""
    rounds: int | None
    """How many values of F: 20."""
    check_every: int | None
    """Steps between two tests of flatness: 65,536."""
    focus: float | None
    """For `focused`, the probability of a focused proposal: 0.5."""


class DensityOptions(Options, FlatHistogramOptions, total=False):
    """All the options of a function that may run `flatsat` or `focused`."""


@dataclass(frozen=True)
class Parameters:
    """A method with all that decides its course, beside the seed and the budget."""

    method: str
    walkers: int
    saturate: float | str | None = None  # a number, "mean" or None
    schedule: Schedule = field(default_factory=Schedule)
    focus: float = 0.0
    temperature: float | None = None

    def settings(self) -> dict[str, Any]:
        """For the identity of a checkpoint."""
        flat = asdict(self)
        return {**flat.pop("schedule"), **flat}


def take_parameters(method: str, options: Any, temperature: float | None = None) -> Parameters:
    """Check the flat-histogram options, and remove them from `options`."""
    given = {name: options.pop(name, None) for name in FlatHistogramOptions.__annotations__}
    given = {name: value for name, value in given.items() if value is not None}
    for name in sorted(given.keys() - {"saturate"}):
        owners = ("focused",) if name == "focus" else FLAT_HISTOGRAM
        if method not in owners:
            raise InputError(f"{flag(name)} belongs to --method {' or '.join(owners)}")
    if method == "metropolis":
        temperature = DEFAULT_TEMPERATURE if temperature is None else temperature
        temperature = check_between("temperature", temperature, 0)
    elif temperature is not None:
        raise InputError("--temperature belongs to --method metropolis")
    focus = given.get("focus", PUBLISHED_FOCUS if method == "focused" else 0.0)
    if focus != 0:
        focus = check_between("focus", focus, 0, 1)
    walkers = options.get("walkers")
    if walkers is None:
        walkers = 8 if method in ("auto", "walk", "gibbs") else 1
    if walkers == 1 and options.get("rel_error") is not None and method in ("auto", "walk"):
        raise InputError("--rel-error needs an error bar, and so at least 2 --walkers")
    return Parameters(
        method,
        check_whole("walkers", walkers, 1, 4096),
        _saturation(given.get("saturate", "mean" if method == "focused" else "none")),
        _schedule({f.name: given.get(f.name, f.default) for f in fields(Schedule)}),
        focus,
        temperature,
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
