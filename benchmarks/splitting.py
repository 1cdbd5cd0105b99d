"""The splitting methods on uf75-01, with the settings of Cerou et al. (2011), on one core.

python benchmarks/splitting.py --data FOLDER [ROW ...]
"""

import argparse
import statistics

import truth

import doscount

FORMULA = "uf75-01"
# name: (options, seeds)
ROWS = {
    "ssm": ({"method": "ssm"}, 10),
    "ssm-many": ({"method": "ssm"}, 40),
    "ssm-chains": ({"method": "ssm", "splits": 1}, 10),
    "splitting": ({"method": "splitting"}, 10),
    "enhanced": ({"method": "enhanced"}, 10),
    "direct": ({"method": "direct", "particles": 100_000}, 1),
}


def measure(name: str) -> None:
    options, seeds = ROWS[name]
    problem, log10_models = doscount.read(truth.path(FORMULA)), truth.log10_models(FORMULA)
    runs = [
        doscount.count(problem, replicas=1, jobs=1, seed=seed + 1, **options)
        for seed in range(seeds)
    ]
    seconds = statistics.median(run.seconds for run in runs)
    error = statistics.mean(abs(10 ** (run.log10_count - log10_models) - 1) for run in runs)
    found = statistics.mean(run.details["distinct_solutions"] for run in runs)
    print(f"{name:12}{seconds:9.2f}{error:12.1%}{found:10.0f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=list(ROWS), help=", ".join(ROWS))
    given = truth.arguments(parser)
    truth.path(FORMULA)
    print(f"{'one run':12}{'seconds':>9}{'mean error':>12}{'distinct':>10}")
    for row in given.rows:
        measure(row)
