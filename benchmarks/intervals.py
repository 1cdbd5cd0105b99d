"""How often the 95% intervals of a sampler hold the truth, and whether hard runs admit failure.

python benchmarks/intervals.py --data FOLDER [--method walk] [--seeds 40]
    [levels|counts|grids|stopped|spins|hard ...]

`spins` is for annealing. Its small systems bring in the mirror, the known ground state, coarse
weights and the census, and are solved exactly here.
"""

import argparse
import math

import numpy as np
import truth
from loky import get_reusable_executor

import doscount

LEVELS = {
    "uf20-01": 1e6,
    "ramsey-3-4-n7": 2e6,
    "t3pm3-5555": 2e6,
    "uniform-25": 2e6,
    "ising-torus-8": 3e6,
}
COUNTS = {"uf75-01": 3e6, "flat30-1": 3e6, "wff.3.150.525": 6e6, "2bitmax_6": 1.5e7}
STOPPED = {"uf75-01": 0.05, "flat30-1": 0.1, "wff.3.150.525": 0.15}  # counts, by --rel-error
GRIDS = {"spinglass-grid-16": 8e6}
SPINS = {"ferromagnet": 3e6, "glass": 3e6, "real-z": 3e6, "dense-z": 3e6, "glass-lowest": 3e6}
LOWEST = {"glass-lowest": 10}
HARD = ("bw_large.a", "hole10", "ls9", "sw100-1")


def levels_held(name: str, options: dict[str, object]) -> float:
    result = doscount.estimate(truth.path(name), **options)
    true = np.array([truth.log10_density(name)[energy] for energy in result.energies])
    return share_held(result, true)


def share_held(result: doscount.Density | doscount.Partition, true: np.ndarray) -> float:
    """Exact values are left out, and a missing interval is a miss."""
    low, high = result.log10_low, result.log10_high
    return float(np.mean((np.isfinite(high) & (low <= true) & (true <= high))[high - low > 1e-12]))


def count_held(name: str, options: dict[str, object]) -> float:
    result = doscount.count(truth.path(name), **options)
    given = result.log10_high is not None
    return float(given and result.log10_low <= truth.log10_models(name) <= result.log10_high)


def z_held(name: str, options: dict[str, object]) -> float:
    known = truth.known(name)["log10_z"]
    result = doscount.partition(truth.path(name), list(map(float, known)), **options)
    return share_held(result, np.array(list(known.values())))


def spin_system(name: str) -> doscount.Problem:
    """A torus of 7 by 7 or 6 by 6, or 16 spins that are all joined."""
    rng, side = np.random.default_rng(1), 7 if name == "ferromagnet" else 6
    sites = np.arange(1, side * side + 1).reshape(side, side)
    bonds = [it for axis in (0, 1) for it in enumerate(np.roll(sites, 1, axis).ravel().tolist(), 1)]
    if name == "dense-z":
        bonds = [(i, j) for i in range(1, 17) for j in range(1, i)]
    signs = np.where((rng.random(len(bonds)) < 0.5) | (name == "ferromagnet"), 1, -1).tolist()
    sizes = np.abs(rng.normal(size=len(bonds))) if "-" in name else np.ones(len(bonds), dtype=int)
    pairs = [(i, j * sign) for (i, j), sign in zip(bonds, signs, strict=True)]
    clauses = [clause for i, j in pairs for clause in ([i, -j], [-i, j])]
    return doscount.Problem.from_clauses(clauses, weights=np.repeat(sizes, 2).tolist())


def spins_asked(name: str, **options: object) -> doscount.Density | doscount.Partition:
    if name.endswith("-z"):
        return doscount.partition(spin_system(name), [0.5, 1, 2, 4, 16], **options)
    return doscount.estimate(spin_system(name), lowest=LOWEST.get(name), **options)


def spins_held(name: str, options: dict[str, object]) -> float:
    result, exact = spins_asked(name, **options), spins_asked(name, method="elimination", jobs=1)
    if name.endswith("-z"):
        return share_held(result, exact.log10_z)
    nearest = np.abs(np.subtract.outer(result.energies, exact.energies)).argmin(axis=1)
    return share_held(result, exact.log10_counts[nearest])


def hard(method: str) -> None:
    for name in HARD:
        for seed in (1, 2, 3) if method == "walk" else (1,):
            density = doscount.estimate(truth.path(name), method=method, seconds=2, seed=seed)
            count = doscount.count(truth.path(name), method=method, seconds=2, seed=seed)
            true, low, high = truth.log10_models(name), count.log10_low, count.log10_high
            held = "unknown truth"
            if true is not None:
                held = (low is None or low <= true) and (high is None or true <= high)
            statuses = f"estimate {density.status:12}count {count.status:12}"
            print(f"{name:12} seed {seed}  {statuses}held: {held}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--method", default="walk", choices=("walk", "annealing"))
    parser.add_argument("--seeds", type=int, default=40)
    given = truth.arguments(parser)
    chosen = given.parts or ["levels", "counts", "grids", "stopped", "hard"]
    chosen += ["spins"] * (given.method == "annealing" and not given.parts)
    parts = (
        ("levels", LEVELS, "steps", levels_held),
        ("counts", COUNTS, "steps", count_held),
        ("grids", GRIDS, "steps", z_held),
        ("stopped", STOPPED, "rel_error", count_held),
        ("spins", SPINS, "steps", spins_held),
    )
    truth.answers()
    everything = []
    for title, files, limit, held in parts:
        for name, value in files.items() if title in chosen else ():
            options = {"method": given.method, "jobs": 1, limit: value}
            runs = [options | {"seed": seed + 1} for seed in range(given.seeds)]
            shares = list(get_reusable_executor().map(held, [name] * given.seeds, runs))
            print(f"{title:8}{name:18}{value:8.2g} {limit}  {summary(shares)}", flush=True)
            everything += shares
    if everything:
        print(f"all {len(everything)} runs: {summary(everything)}")
    if "hard" in chosen:
        hard(given.method)


def summary(shares: list[float]) -> str:
    return f"{np.mean(shares):.1%} +- {np.std(shares) / math.sqrt(len(shares)):.1%}"


if __name__ == "__main__":
    main()
