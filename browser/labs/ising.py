"""The Ising lattice, with its density and heat capacity."""

from collections.abc import Mapping
from math import exp, log
from random import Random

from doscount.refimpl.textbook.elimination import density_of_states
from doscount.refimpl.textbook.formulas import Assignment, Clauses, Density, energy, normalised
from labs.drawing import SEED, chart, density_chart, lattice, percent, series, slider, worst_error
from labs.watching import Lab

FILES = {"flatsat": "step"}
SLIDERS = {"side": slider("Side", 4, 2, 6), "rounds": slider("Rounds", 8, 1, 16), "seed": SEED}
BETAS = [k / 10 for k in range(31)]


def grid(side: int) -> Clauses:
    bonds = [(v, v + 1) for v in range(1, side**2) if v % side]
    bonds += [(v, v + side) for v in range(1, side**2 - side + 1)]
    return [clause for a, b in bonds for clause in ([a, -b], [-a, b])]


def heat_capacity(density: Mapping[int, float], beta: float) -> float:
    """beta**2 times the variance of the energy."""
    weights = {level: count * exp(-beta * level) for level, count in density.items()}
    z = sum(weights.values())
    mean = sum(level * weight for level, weight in weights.items()) / z
    return beta**2 * sum((level - mean) ** 2 * weight for level, weight in weights.items()) / z


def run(lab: Lab, side: int, rounds: int, seed: int) -> None:
    clauses, spins = grid(side), side**2
    exact, flatsat = density_of_states(clauses, spins), lab.edited("flatsat")
    true_heat = series("exact", {b: heat_capacity(exact, b) / spins for b in BETAS}, "line", "ink")
    state, factor = list(range(1, spins + 1)), log(1.5)

    def show(estimate: Density) -> None:
        heat = series("estimate", {b: heat_capacity(estimate, b) / spins for b in BETAS}, "dots")
        rows = [[spin > 0 for spin in state[k : k + side]] for k in range(0, spins, side)]
        facts = {
            "Energy": str(energy(clauses, state)),
            "ln F": f"{factor:.2g}",
            "Levels met": f"{len(estimate)} of {len(exact)}",
            "Worst error": percent(worst_error(estimate, exact)),
        }
        lab.show(
            facts,
            lattice("Where the walk is", rows),
            density_chart(estimate, exact),
            chart("Heat capacity", "inverse temperature β", "per spin", (0, 3), heat, true_heat),
        )

    @lab.in_loops_of(flatsat.wang_landau)
    def look(x: Assignment, ln_g: dict[int, float], ln_f: float) -> None:
        nonlocal state, factor
        state, factor = x, ln_f
        if ln_g and lab.is_due():
            show(normalised(ln_g, spins))

    show(flatsat.wang_landau(clauses, spins, Random(seed), rounds))
