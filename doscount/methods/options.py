"""The options that belong to methods. The table says which method takes which."""

from collections.abc import Iterable
from typing import Annotated

from doscount.errors import check_between
from doscount.runs.options import Flag, Options, switch


class MethodOptions(Options, total=False):
    """Every flag of every method, as keyword arguments. `None` means the default."""

    saturate: Annotated[
        float | str | None,
        Flag(str, "K|mean|none", "Merge the energies from K up. Default: none (focused: mean)."),
    ]

    # MCMC-FlatSat and FocusedFlatSAT
    initial_factor: Annotated[
        float | None, Flag(float, "F", "A visit multiplies its level's guess by F. Default: 1.5.")
    ]
    reduction: Annotated[
        float | None, Flag(float, "P", "After each round F becomes F^P. Default: 0.5.")
    ]
    flatness: Annotated[
        float | None,
        Flag(float, "X", "A round ends when fewest visits / most visits is X. Default: 0.9."),
    ]
    rounds: Annotated[int | None, Flag(int, "N", "Rounds, each with a smaller F. Default: 20.")]
    check_every: Annotated[
        int | None, Flag(int, "N", "Steps between tests of flatness. Default: 65536.")
    ]
    focus: Annotated[
        float | None,
        Flag(float, "P", "The share of flips aimed at violated clauses. Default: 0.5."),
    ]

    # SampleCount and ApproxCount
    confidence: Annotated[
        float | None,
        Flag(float, "C", "The chance that what is proved holds. Default: 0.99 (approxmc: 0.95)."),
    ]
    slack: Annotated[
        float | None, Flag(float, "A", "The lower bound is the least trial, divided by 2^A.")
    ]
    trials: Annotated[
        int | None, Flag(int, "T", "Take the least of T trials (approxcount: their median).")
    ]
    group: Annotated[int | None, Flag(int, "G", "Make each trial the mean of G runs.")]
    samples: Annotated[
        int | None,
        Flag(int, "Z", "Models drawn to choose a variable. Default: 20 (approxcount: 400)."),
    ]
    cutoff: Annotated[
        int | None, Flag(int, "N", "Flips to draw one model; raised if too few. Default: 5000.")
    ]
    residual: Annotated[
        int | None,
        Flag(int, "N", "Count exactly once N variables are left. Default: once it is easy."),
    ]

    # ApproxMC and SampleMiniSAT
    epsilon: Annotated[
        float | None, Flag(float, "E", "Guarantee the count to a factor of 1 + E. Default: 0.8.")
    ]
    proposal: Annotated[
        str | None, Flag(str, "NAME", "How values are guessed: uniform (the default) or learned.")
    ]

    # Splitting
    particles: Annotated[int | None, Flag(int, "N", "The size of a population. Default: 10000.")]
    rho: Annotated[
        float | None,
        Flag(float, "R", "The share of particles kept at a level. Default: 0.1 (ssm: 0.2)."),
    ]
    sweeps: Annotated[int | None, Flag(int, "B", "Gibbs sweeps for each particle. Default: 1.")]
    replicas: Annotated[
        int | None, Flag(int, "K", "Independent runs. Default: 4, or as many as the budget allows.")
    ]
    splits: Annotated[
        int | None, Flag(int, "ETA", "Chains from each kept particle. Default: 1 (ssm: as needed).")
    ]
    smoothing: Annotated[
        str | None,
        Flag(str, "NAME", "How a literal is smoothed: linear (the default), power or step."),
    ]
    levels: Annotated[
        str | Iterable[float] | None,
        Flag(str, "E1,E2,...", "The smoothing at each level. Default: chosen as it runs."),
    ]
    iid: Annotated[bool | None, switch("Independent particles, if the clauses share no variable.")]


class DensityOptions(MethodOptions, total=False):
    """With the one option whose name `partition` uses for something else."""

    temperature: Annotated[
        float | None, Flag(float, "T", "The temperature at which the chain runs. Default: 2.")
    ]


def checked_confidence(options: MethodOptions, default: float) -> float:
    confidence = options.get("confidence")
    return default if confidence is None else check_between("confidence", confidence, 0, 1)
