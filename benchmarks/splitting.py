"""The splitting methods on uf75-01, with the settings of Cerou et al. (2011), on one core.

python benchmarks/splitting.py [ROW ...]
"""

import statistics
import sys
from pathlib import Path

import doscount

FILE = Path(__file__).parent.parent.parent / "shared" / "data" / "cnf" / "uf75-01.cnf"
MODELS = 2258
# name: (options, seeds, the most seconds, the most mean error)
ROWS = {
    "ssm": ({"method": "ssm"}, 10, 10, 0.18),
    "ssm-many": ({"method": "ssm"}, 40, None, None),
    "ssm-chains": ({"method": "ssm", "splits": 1}, 10, None, None),
    "splitting": ({"method": "splitting"}, 10, None, None),
    "enhanced": ({"method": "enhanced"}, 10, 10, 0.12),
    "direct": ({"method": "direct", "particles": 100_000}, 1, None, 1 - 2200 / MODELS),
}


def measure(name: str) -> bool:
    """Print one row, and say whether it meets its targets."""
    options, seeds, most_seconds, most_error = ROWS[name]
    problem = doscount.read(FILE)
    runs = [
        doscount.count(problem, replicas=1, jobs=1, seed=seed + 1, **options)
        for seed in range(seeds)
    ]
    seconds = statistics.median(run.seconds for run in runs)
    error = statistics.mean(abs(10**run.log10_count / MODELS - 1) for run in runs)
    found = statistics.mean(run.details["distinct_solutions"] for run in runs)
    met = seconds <= (most_seconds or seconds) and error <= (most_error or error)
    verdict = "" if most_error is None else "met" if met else "MISSED"
    print(f"{name:12}{seconds:9.2f}{error:12.1%}{found:10.0f}  {verdict}", flush=True)
    return met


if __name__ == "__main__":
    if not FILE.exists():
        print("skipped: ../shared/data/cnf/uf75-01.cnf is absent")
        sys.exit()
    print(f"{'one run':12}{'seconds':>9}{'mean error':>12}{'distinct':>10}  target")
    verdicts = [measure(name) for name in sys.argv[1:] or ROWS]
    sys.exit(not all(verdicts))
