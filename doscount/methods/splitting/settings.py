"""The options of the splitting methods: their defaults, which are the paper's, and their checks."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field

from doscount.errors import InputError, check_between, check_choice, check_whole
from doscount.methods.options import MethodOptions
from doscount.refimpl.splitting.algorithm import elite_count
from doscount.refimpl.splitting.smoothing import SMOOTHINGS
from doscount.runs.options import given as given_options

DEFAULT_PARTICLES = 10_000
DEFAULT_RHO = {"ssm": 0.2, "splitting": 0.1, "enhanced": 0.1, "direct": 0.1}
MAX_PARTICLES, MAX_REPLICAS = 100_000_000, 10_000


@dataclass(frozen=True)
class SplittingOptions:
    """All that shapes one replica, and the number of `replicas` if that is given."""

    method: str
    particles: int
    rho: float
    sweeps: int
    smoothing: str | None
    levels: tuple[float, ...] | None
    iid: bool
    splits: int | None
    replicas: int | None = field(default=None, compare=False)  # a checkpoint may go on with more


def configure(method: str, options: MethodOptions) -> SplittingOptions:
    given = given_options(options)
    particles = check_whole(
        "particles", given.get("particles", DEFAULT_PARTICLES), 2, MAX_PARTICLES
    )
    rho = check_between("rho", given.get("rho", DEFAULT_RHO[method]), 0, 1)
    if elite_count(rho, particles) < 2:
        raise InputError("a level must keep at least 2 particles: raise --particles or --rho")
    smoothing = given.get("smoothing", "linear")
    check_choice("smoothing", smoothing, SMOOTHINGS)
    splits = check_whole("splits", given.get("splits", 1), 1, MAX_PARTICLES)
    replicas = given.get("walkers")
    if "replicas" in given:
        replicas = check_whole("replicas", given["replicas"], 1, MAX_REPLICAS)
    return SplittingOptions(
        method=method,
        particles=particles,
        rho=rho,
        sweeps=check_whole("sweeps", given.get("sweeps", 1)),
        smoothing=smoothing if method == "ssm" else None,
        levels=_levels(given["levels"]) if "levels" in given else None,
        iid=bool(given.get("iid")),
        splits=splits if "splits" in given or method in ("enhanced", "direct") else None,
        replicas=replicas and int(replicas),
    )


def _levels(given: str | Iterable[float]) -> tuple[float, ...]:
    refusal = InputError(f"--levels must be falling numbers, such as 0.4,0.25,0.1, not {given!r}")
    try:
        levels = tuple(map(float, given.split(",") if isinstance(given, str) else given))
    except (TypeError, ValueError):
        raise refusal from None
    if not all(high > low >= 0 for high, low in itertools.pairwise((float("inf"), *levels))):
        raise refusal
    return levels
