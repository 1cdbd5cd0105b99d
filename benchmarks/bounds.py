"""SampleCount's bounds at 99% confidence, beside those of Gomes and others (2007).

python benchmarks/bounds.py --data FOLDER [--seconds S] [--seeds N] [NAME ...]

The exit status is 1 if a median bound is below the paper's.
"""

import argparse
import math
import statistics
import sys

import truth

import doscount
from doscount.numerals import scientific

# The paper's bound, or 1 where it has none; and the seconds that a run gets.
FORMULAS = {
    "2bitmax_6.cnf": (2.4e28, 30),
    "wff.3.150.525.cnf": (1.6e13, 30),
    "wff.3.100.150.cnf": (1.0e20, 30),
    "ls8-normalized.cnf": (3.1e10, 30),
    "lang12.cnf": (1, 600),
    "3bitadd_32.cnf.xz": (1, 600),
}


def measure(name: str, seconds: float | None, seeds: int) -> bool:
    published, allowed = FORMULAS[name]
    limit = min(seconds or allowed, allowed)
    path = truth.path(name)
    results = [
        doscount.count(path, method="samplecount", confidence=0.99, seconds=limit, seed=seed)
        for seed in range(1, seeds + 1)
    ]
    bounds = [-math.inf if it.log10_count is None else it.log10_count for it in results]
    met = statistics.median(bounds) > math.log10(published)
    longest = max(result.seconds for result in results)
    listed = "  ".join(scientific(bound, 2) for bound in bounds)
    print(f"{name:20}{published:8.2g}  {'above' if met else 'BELOW':7}{longest:6.1f} s  {listed}")
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the beginnings of file names; by default, all")
    parser.add_argument("--seconds", type=float, help="for each run, if less than is allowed")
    parser.add_argument("--seeds", type=int, default=3)
    given = truth.arguments(parser)
    names = [name for name in FORMULAS if name.startswith(tuple(given.names or [""]))]
    met = [measure(name, given.seconds, given.seeds) for name in names]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
