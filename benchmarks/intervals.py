"""How often the 95% intervals of `walk` hold the truth, and whether hard runs admit failure.

python benchmarks/intervals.py [levels|counts|stopped|hard]
"""

import math
import sys

import numpy as np
import truth
from loky import get_reusable_executor

import doscount

SEEDS = 40
LEVELS = {
    "uf20-01": 1e6,
    "ramsey-3-4-n7": 2e6,
    "t3pm3-5555": 2e6,
    "uniform-25": 2e6,
    "ising-torus-8": 3e6,
}
COUNTS = {"uf75-01": 3e6, "flat30-1": 3e6, "wff.3.150.525": 6e6, "2bitmax_6": 1.5e7}
STOPPED = {"uf75-01": 0.05, "flat30-1": 0.1, "wff.3.150.525": 0.15}  # counts, by --rel-error
HARD = ("bw_large.a", "hole10", "ls9", "sw100-1")


def levels_held(name: str, budget: dict[str, float], seed: int) -> float:
    result = doscount.estimate(truth.path(name), method="walk", seed=seed, jobs=1, **budget)
    true = np.array([truth.log10_density(name)[energy] for energy in result.energies])
    given = np.isfinite(result.log10_high)
    return float(np.mean(given & (result.log10_low <= true) & (true <= result.log10_high)))


def count_held(name: str, budget: dict[str, float], seed: int) -> float:
    result = doscount.count(truth.path(name), method="walk", seed=seed, jobs=1, **budget)
    given = result.log10_high is not None
    return float(given and result.log10_low <= truth.log10_models(name) <= result.log10_high)


def hard() -> None:
    for name in HARD:
        for seed in (1, 2, 3):
            density = doscount.estimate(truth.path(name), method="walk", seconds=2, seed=seed)
            count = doscount.count(truth.path(name), method="walk", seconds=2, seed=seed)
            true, low, high = truth.log10_models(name), count.log10_low, count.log10_high
            held = (
                "unknown truth"
                if true is None
                else (low or -math.inf) <= true <= (high or math.inf)
            )
            statuses = f"estimate {density.status:12}count {count.status:12}"
            print(f"{name:12} seed {seed}  {statuses}held: {held}")


def main() -> None:
    chosen = sys.argv[1:] or ["levels", "counts", "stopped", "hard"]
    parts = (
        ("levels", LEVELS, "steps", levels_held),
        ("counts", COUNTS, "steps", count_held),
        ("stopped", STOPPED, "rel_error", count_held),
    )
    for title, files, limit, held in parts:
        for name, value in files.items() if title in chosen else ():
            truth.answers()
            pool = get_reusable_executor()
            budgets = [{limit: value}] * SEEDS
            shares = list(pool.map(held, [name] * SEEDS, budgets, range(1, SEEDS + 1)))
            error = np.std(shares) / math.sqrt(SEEDS)
            print(
                f"{title:8}{name:16}{value:8.2g} {limit}  {np.mean(shares):.1%} +- {error:.1%}",
                flush=True,
            )
    if "hard" in chosen:
        hard()


if __name__ == "__main__":
    main()
