"""The papers' tables and main figures, as far as their instances are at hand.

python benchmarks/papers.py [--seconds 60] [--figures FOLDER] [PART ...]

The parts are densities, moments, counts, sampleminisat, weighted, rivals and figures, which are
made here, one run to a core; and bounds, splitting, learning and ensemble, which are scripts.
"""

import argparse
import math
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import truth
from loky import get_reusable_executor

import doscount
from doscount.numerals import scientific
from doscount.plots.canvas import canvas, save
from doscount.refimpl.moments import energy_variance, mean_energy

# Ermon, Gomes and Selman (2010). Table 1 and figures 1 and 2: KL divergence, and the worst level.
DENSITIES = {
    "ramsey-3-4-n7": (3.96e-5, 0.023),
    "ramsey-3-4-n8": (1.20e-5, 0.051),
    "johnson8-2-4.clq.cnf": (4.59e-5, 0.055),
    "t3pm3-5555": (1.30e-5, 0.031),
    "uniform-25": (1.19e-5, 0.030),
    "pigeonhole-4x10": (1.26e-7, 0.022),
}
# Their table 2: the first two moments of the estimated density.
MOMENTS = {
    "brock400_2": (297.024, 88372.3),
    "MANN_a27": (422.483, 178703),
    "bw_large.a": (995.322, 996634),
    "hole10": (137.562, 19643.8),
    "sw100-1": (753.06, 571863),
}
# Ermon, Gomes, Sabharwal and Selman (2011). Table 1: FocusedFlatSAT's count and seconds.
COUNTS = {
    "2bitmax_6": (1.91e29, 156),
    "ls8": (5.78e11, 231),
    "wff.3.150.525": (1.43e14, 20),
    "wff.3.100.150": (1.86e21, 1),
}
# SampleMiniSAT's count and seconds, from table 3 of the 2010 paper.
SAMPLEMINISAT = {
    "2bitmax_6": (2.08e29, 345),
    "ls8": (2.22e11, 168),
    "wff.3.150.525": (1.60e13, 145),
    "wff.3.100.150": (1.58e21, 128),
}
# The 2011 paper's table 2: log10 Z at a weight, by FocusedFlatSAT and by Gibbs sampling.
WEIGHTED = {
    ("ising-grid-32", 1): (16.0964, 15.4856),
    ("ising-grid-40", 1): (23.4844, 22.3125),
    ("2bitmax_6", 5): (30.4373, 25.1274),
    ("wff.3.100.150", 5): (21.3187, 21.3992),
    ("wff.3.100.150", 8): (21.2551, 21.3107),
    ("ls8", 3): (17.6655, 8.6825),
    ("ls8", 6): (11.7974, -17.356),
}
# The same table: log10 Z by IJGP-SampleSearch in its shorter run, case by case.
IJGP = (14.4330, 15.9386, 12.0526, 21.3373, 21.2694, 16.5458, -2.3987)
SCRIPTS = ("bounds", "splitting", "learning", "ensemble")


def side_by_side(function: Callable[..., Any], runs: list[tuple[str, dict[str, Any]]]) -> list[Any]:
    pool = get_reusable_executor()
    futures = [pool.submit(function, truth.path(name), jobs=1, **flags) for name, flags in runs]
    return [future.result() for future in futures]


def divergence(name: str, result: doscount.Density) -> float:
    found = dict(zip(result.energies.tolist(), result.log10_counts, strict=True))
    terms = (
        10 ** (true - result.variables * math.log10(2)) * (true - found.get(energy, -math.inf))
        for energy, true in truth.log10_density(name).items()
    )
    return sum(terms) / math.log10(2)


def densities(seconds: float, folder: Path) -> None:
    print("| flatsat | KL | the paper's | worst level | the paper's | seconds |")
    flags = [{"method": "flatsat", "seed": seed, "seconds": seconds} for seed in (1, 2, 3)]
    results = side_by_side(doscount.estimate, [(name, f) for name in DENSITIES for f in flags])
    figure, panels = canvas("MCMC-FlatSat against the exact density, seed 1", 3, 2)
    for number, (name, (kl, worst)) in enumerate(DENSITIES.items()):
        runs = results[3 * number : 3 * number + 3]
        ours = [(divergence(name, r), truth.worst_level(name, r), r.seconds) for r in runs]
        our_kl, our_worst, time = np.median(ours, axis=0)
        cut = sum("stopped" in " ".join(run.warnings) for run in runs)
        print(f"| {name} | {our_kl:.1e} | {kl:.1e} | {our_worst:.1%} | {worst:.1%} |", end=" ")
        print(f"{time:.1f}, {cut} cut off |")
        true = np.array([truth.log10_density(name)[energy] for energy in runs[0].energies])
        errors = 100 * (10 ** np.minimum(runs[0].log10_counts - true, 9) - 1)
        panels[number].plot(runs[0].energies, errors, ".-")
        panels[number].set(title=name, xlabel="energy", ylabel="relative error (%)")
    save(figure, folder / "flatsat-errors.png")


def moments(seconds: float, _: Path) -> None:
    print("| walk | mean | the paper's | exact | mean square | the paper's | exact |")
    flags = {"method": "walk", "seed": 1, "seconds": seconds / 15}
    results = side_by_side(doscount.estimate, [(name, flags) for name in MOMENTS])
    for (name, published), result in zip(MOMENTS.items(), results, strict=True):
        shares = 10 ** (result.log10_counts - result.variables * math.log10(2))
        formula = doscount.read(truth.path(name)).formula
        exact = mean_energy(formula), energy_variance(formula) + mean_energy(formula) ** 2
        cells = [(shares @ result.energies ** (k + 1), published[k], exact[k]) for k in (0, 1)]
        print(f"| {name} |", " | ".join(f"{value:.6g}" for cell in cells for value in cell), "|")


def counts(seconds: float, _: Path) -> None:
    print("| focused | models | count | seconds | the paper's count | seconds |")
    flags = {"method": "focused", "seed": 1, "seconds": seconds}
    results = side_by_side(doscount.count, [(name, flags) for name in COUNTS])
    for (name, (count, time)), result in zip(COUNTS.items(), results, strict=True):
        ours = f"{scientific(result.log10_count, 3)} | {result.seconds:.0f}"
        models = scientific(truth.log10_models(name), 3)
        print(f"| {name} | {models} | {ours} | {count:.3g} | {time} |")


def sampleminisat(seconds: float, _: Path) -> None:
    print(
        "| sampleminisat | models | count | at least | learned | at least | the paper's | seconds |"
    )
    flags = {"method": "sampleminisat", "seed": 1, "seconds": seconds / 6}
    runs = [(n, {**flags, "proposal": p}) for n in SAMPLEMINISAT for p in ("uniform", "learned")]
    cells = (
        scientific(it.details.get("log10_mean_weight"), 3)
        + " *" * (it.kind != "estimate")
        + f" | {scientific(it.log10_lower_bound, 2)}"
        for it in side_by_side(doscount.count, runs)
    )
    for name, (count, time) in SAMPLEMINISAT.items():
        models = scientific(truth.log10_models(name), 3)
        print(f"| {name} | {models} | {next(cells)} | {next(cells)} | {count:.3g} | {time} |")


def weighted(seconds: float, _: Path) -> None:
    print("| log10 Z | B | walk | focused | the paper's | gibbs | the paper's |")
    budgets = {"walk": seconds / 4, "focused": seconds / 2, "gibbs": seconds / 12}
    runs = [
        (name, {"beta": beta, "method": method, "seed": 1, "seconds": budget})
        for name, beta in WEIGHTED
        for method, budget in budgets.items()
    ]
    results = iter(side_by_side(doscount.partition, runs))
    for (name, beta), (focused, gibbs) in WEIGHTED.items():
        walk, ours, chain = (next(results) for _ in budgets)
        margin = walk.log10_high[0] - walk.log10_z[0]
        cut = ", cut off" if "stopped" in " ".join(ours.warnings) else ""
        print(
            f"| {name} | {beta} | {walk.log10_z[0]:.3f} +- {margin:.3f} "
            f"| {ours.log10_z[0]:.3f}{cut} | {focused} | {chain.log10_z[0]:.3f} | {gibbs} |"
        )


def rivals(seconds: float, _: Path) -> None:
    print("| log10 Z | B | samplesearch | the paper's | minibucket | its bound | trw's bound |")
    budgets = {"samplesearch": seconds / 12, "minibucket": seconds / 12, "trw": seconds / 48}
    runs = [
        (name, {"beta": beta, "method": method, "seed": 1, "seconds": budget})
        for name, beta in WEIGHTED
        for method, budget in budgets.items()
    ]

    def cell(result: doscount.Partition) -> str:
        if math.isnan(result.log10_z[0]):
            return f"at least {result.log10_lower_bound[0]:.2f}"
        return f"{result.log10_z[0]:.3f} +- {result.log10_high[0] - result.log10_z[0]:.3f}"

    results = iter(side_by_side(doscount.partition, runs))
    for (name, beta), published in zip(WEIGHTED, IJGP, strict=True):
        search, buckets, trw = (next(results) for _ in budgets)
        bounds = " | ".join(f"{it.log10_upper_bound[0]:.2f}" for it in (buckets, trw))
        print(f"| {name} | {beta} | {cell(search)} | {published} | {cell(buckets)} | {bounds} |")


def figures(seconds: float, folder: Path) -> None:
    """Figures 1 to 3 of the 2011 paper, on smaller instances."""
    flags = {"seed": 1, "seconds": seconds, "saturate": "mean"}
    runs = [("wff.3.150.525", {"method": method, **flags}) for method in ("flatsat", "focused")]
    for result in side_by_side(doscount.estimate, runs):
        result.plot(folder / f"moves-{result.method}.png", "moves")

    figure, (left, right) = canvas("Ising grids", 1, 2)
    sides = (4, 6, 8, 10, 12)
    variants = {
        "flatsat": {"method": "flatsat"},
        "flatsat, saturated": {"method": "flatsat", "saturate": "mean"},
        "focused": {"method": "focused"},
    }
    for label, options in variants.items():
        grids = (doscount.generate("ising", size=side) for side in sides)
        steps = [
            doscount.estimate(g, seed=1, jobs=1, check_every=4096, **options).steps for g in grids
        ]
        left.semilogy(sides, steps, "o-", label=label)
    left.set(xlabel="side of the grid", ylabel="steps to finish 20 rounds")
    left.legend()
    betas = np.linspace(0.25, 3, 12)
    for kind in ("ising", "spinglass"):
        grid = doscount.generate(kind, size=12, **({"seed": 1} if kind == "spinglass" else {}))
        exact = doscount.partition(grid, betas, method="planar").log10_z
        found = doscount.partition(grid, betas, method="focused", seed=1, seconds=seconds)
        right.plot(betas, found.log10_z - exact, "o-", label=f"{kind}, 12 x 12")
    right.set(xlabel="weight B", ylabel="error of focused in log10 Z")
    right.legend()
    save(figure, folder / "grids.png")


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (densities, moments, counts, sampleminisat, weighted, rivals, figures)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*parts, *SCRIPTS])
    parser.add_argument("--seconds", type=float, default=60, help="the most for one run")
    parser.add_argument("--figures", type=Path, default=Path("docs/assets"))
    given = truth.arguments(parser)
    truth.answers()
    for name in given.parts:
        if name in SCRIPTS:
            subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=False)
        else:
            parts[name](given.seconds, given.figures)
        print(flush=True)
