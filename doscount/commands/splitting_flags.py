"""The flags of `count --method ssm|splitting|enhanced|direct`."""

from typing import Annotated

from typer import Option

from doscount.commands.flags import optional

SPLITTING = {
    "particles": optional(int, "N", "Splitting: the size of a population. Default: 10000."),
    "rho": optional(float, "R", "Splitting: the share that a level keeps. Default: 0.1; ssm, 0.2."),
    "sweeps": optional(int, "B", "Splitting: Gibbs sweeps for each particle. Default: 1."),
    "replicas": optional(int, "K", "Splitting: independent runs. Default: 4, or up to a limit."),
    "splits": optional(int, "ETA", "enhanced, direct (default: 1), ssm: chains from each elite."),
    "smoothing": optional(str, "NAME", "ssm: linear (the default), power or step."),
    "levels": optional(str, "E1,E2,...", "ssm: fixed levels of epsilon. Default: adaptive."),
    "iid": (
        Annotated[bool | None, Option("--iid", help="ssm: exact samples; disjoint clauses only.")],
        None,
    ),
}
