"""How often the 95% intervals of `walk` hold the truth, and whether hard runs admit failure.

python benchmarks/intervals.py [levels|counts|hard]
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
HARD = ("bw_large.a", "hole10", "ls9", "sw100-1")


def levels_held(name: str, steps: float, seed: int) -> float:
    result = doscount.estimate(truth.path(name), method="walk", steps=steps, seed=seed, jobs=1)
    true = np.array([truth.log10_density(name)[energy] for energy in result.energies])
    given = np.isfinite(result.log10_high)
    return float(np.mean(given & (result.log10_low <= true) & (true <= result.log10_high)))


def count_held(name: str, steps: float, seed: int) -> float:
    result = doscount.count(truth.path(name), method="walk", steps=steps, seed=seed, jobs=1)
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
    chosen = sys.argv[1:] or ["levels", "counts", "hard"]
    for title, files, held in (("levels", LEVELS, levels_held), ("counts", COUNTS, count_held)):
        for name, steps in files.items() if title in chosen else ():
            truth.answers()
            pool = get_reusable_executor()
            shares = list(pool.map(held, [name] * SEEDS, [steps] * SEEDS, range(1, SEEDS + 1)))
            error = np.std(shares) / math.sqrt(SEEDS)
            print(
                f"{title:8}{name:16}{steps:8.2g} steps  {np.mean(shares):.1%} +- {error:.1%}",
                flush=True,
            )
    if "hard" in chosen:
        hard()


if __name__ == "__main__":
    main()
