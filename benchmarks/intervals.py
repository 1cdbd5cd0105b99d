"""How often the 95% intervals of a sampler hold the truth, and whether hard runs admit failure.

python benchmarks/intervals.py --data FOLDER [--method walk] [--seeds 40]
    [levels|counts|grids|stopped|hard ...]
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
HARD = ("bw_large.a", "hole10", "ls9", "sw100-1")


def levels_held(name: str, options: dict[str, object]) -> float:
    result = doscount.estimate(truth.path(name), **options)
    true = np.array([truth.log10_density(name)[energy] for energy in result.energies])
    given = np.isfinite(result.log10_high)
    return float(np.mean(given & (result.log10_low <= true) & (true <= result.log10_high)))


def count_held(name: str, options: dict[str, object]) -> float:
    result = doscount.count(truth.path(name), **options)
    given = result.log10_high is not None
    return float(given and result.log10_low <= truth.log10_models(name) <= result.log10_high)


def z_held(name: str, options: dict[str, object]) -> float:
    known = truth.known(name)["log10_z"]
    result = doscount.partition(truth.path(name), list(map(float, known)), **options)
    true, given = np.array(list(known.values())), np.isfinite(result.log10_high)
    return float(np.mean(given & (result.log10_low <= true) & (true <= result.log10_high)))


def hard(method: str) -> None:
    for name in HARD:
        for seed in (1, 2, 3):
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
    parts = (
        ("levels", LEVELS, "steps", levels_held),
        ("counts", COUNTS, "steps", count_held),
        ("grids", GRIDS, "steps", z_held),
        ("stopped", STOPPED, "rel_error", count_held),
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
