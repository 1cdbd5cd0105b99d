"""The error of `walk` within a time limit, on all cores, against the true values.

python benchmarks/accuracy.py [--share 0.5] [--seeds 3] [density|count|partition|FILE ...]

The exit status is 1 if a median misses its target, or a converged run is far outside its interval.
"""

import argparse
import statistics
import sys

import numpy as np
import truth

import doscount

# (command, file): (seconds allowed, target). Errors are relative, and for Z in log10.
TARGETS = {
    ("density", "ramsey-3-4-n7"): (10, 0.01),
    ("density", "ramsey-3-4-n8"): (10, 0.01),
    ("density", "johnson8-2-4.clq.cnf"): (10, 0.01),
    ("density", "t3pm3-5555"): (10, 0.01),
    ("density", "uniform-25"): (10, 0.01),
    ("density", "ising-torus-8"): (10, 0.015),
    ("density", "pigeonhole-4x10"): (60, 0.022),
    ("density", "ising-torus-16"): (60, 0.03),
    ("count", "wff.3.150.525"): (10, 0.02),
    ("count", "wff.3.100.150"): (5, 0.028),  # of a count known to two digits, 1.8e21
    ("count", "2bitmax_6"): (20, 0.02),
    ("count", "ls8"): (20, 0.02),
    ("count", "ls9"): (60, 0.2),
    ("partition", "spinglass-grid-16"): (20, 0.03),
    ("partition", "ising-grid-32"): (60, 0.02),
    ("partition", "ising-grid-40"): (120, 0.05),
    ("partition", "Grids_12"): (60, 0.1),
    ("partition", "DBN_11"): (60, 0.1),
    ("partition", "Alchemy_11"): (60, 0.1),
    ("partition", "2bitcomp_5"): (60, 0.1),
}


def measure(command: str, name: str, **options: float) -> tuple[float, float, bool, str]:
    """The error, the widest half-interval in the same unit, whether it is honest, the status."""
    file = truth.path(name)
    if command == "density":
        result = doscount.estimate(file, method="walk", **options)
        true = [truth.log10_density(name)[energy] for energy in result.energies]
        value, error = result.log10_counts, truth.worst_level(name, result)
    elif command == "count":
        result = doscount.count(file, method="walk", **options)
        true, value = truth.log10_models(name), result.log10_count or np.nan
        error = abs(10 ** (value - true) - 1)
    else:
        known = truth.known(name)["log10_z"]
        known = known if name.startswith("spinglass") else {"1": known["1"]}
        result = doscount.partition(file, [float(b) for b in known], method="walk", **options)
        true, value = list(known.values()), result.log10_z
        error = np.abs(value - true).max()
    margins = np.asarray(np.inf if result.log10_high is None else result.log10_high) - value
    honest = result.status != "converged" or np.all(np.abs(value - np.array(true)) < 3 * margins)
    band = margins.max() if command == "partition" else 10 ** margins.max() - 1
    return (
        float(error),
        float(band),
        bool(honest) or "models_about" in truth.known(name),
        result.status,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--share", type=float, default=1, help="of the time allowed")
    parser.add_argument("--seeds", type=int, default=3)
    given, failed = parser.parse_args(), False
    for (command, name), (seconds, target) in TARGETS.items():
        if given.names and command not in given.names and not name.startswith(tuple(given.names)):
            continue
        seconds *= given.share
        runs = [measure(command, name, seconds=seconds, seed=s + 1) for s in range(given.seeds)]
        errors, bands, honest, statuses = zip(*runs, strict=True)
        met = statistics.median(errors) <= target and all(honest)
        failed |= not met
        print(
            f"{command:10}{name:21}{seconds:4g} s  target {target:<6}"
            f"median {statistics.median(errors):.4f}  interval {statistics.median(bands):.4f}  "
            f"{'met' if met else 'MISSED':7}{statuses.count('converged')} converged "
            f"({' '.join(f'{error:.4f}' for error in errors)})",
            *([] if all(honest) else ["FAR OUTSIDE ITS INTERVAL"]),
            flush=True,
        )
    sys.exit(failed)


if __name__ == "__main__":
    main()
