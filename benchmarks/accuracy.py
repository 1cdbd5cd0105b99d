"""The error of a sampler within a time limit, on all cores, against the true values.

python benchmarks/accuracy.py --data FOLDER [--method walk] [--share 0.5] [--seeds 3]
    [density|count|partition|FILE ...]

The exit status is 1 if a converged run is far outside its interval.
"""

import argparse
import statistics
import sys

import numpy as np
import truth

import doscount

# (command, file): its seconds. Errors are relative, and for Z in log10.
CASES = {
    ("density", "ramsey-3-4-n7"): 10,
    ("density", "ramsey-3-4-n8"): 10,
    ("density", "johnson8-2-4.clq.cnf"): 10,
    ("density", "t3pm3-5555"): 10,
    ("density", "uniform-25"): 10,
    ("density", "ising-torus-8"): 10,
    ("density", "pigeonhole-4x10"): 60,
    ("density", "ising-torus-16"): 60,
    ("count", "wff.3.150.525"): 10,
    ("count", "wff.3.100.150"): 5,  # of a count known to two digits, 1.8e21
    ("count", "2bitmax_6"): 20,
    ("count", "ls8"): 20,
    ("count", "ls9"): 60,
    ("partition", "spinglass-grid-16"): 20,
    ("partition", "ising-grid-32"): 60,
    ("partition", "ising-grid-40"): 120,
    ("partition", "Grids_12"): 60,
    ("partition", "DBN_11"): 60,
    ("partition", "Alchemy_11"): 60,
    ("partition", "2bitcomp_5"): 60,
}


def measure(command: str, name: str, **options: object) -> tuple[float, float, bool, str]:
    """The error, the widest half-interval in the same unit, whether it is honest, the status."""
    file = truth.path(name)
    if command == "density":
        result = doscount.estimate(file, **options)
        true = [truth.log10_density(name)[energy] for energy in result.energies]
        value, error = result.log10_counts, truth.worst_level(name, result)
    elif command == "count":
        result = doscount.count(file, **options)
        true, value = truth.log10_models(name), result.log10_count or np.nan
        error = abs(10 ** (value - true) - 1)
    else:
        known = truth.known(name)["log10_z"]
        known = known if name.startswith("spinglass") else {"1": known["1"]}
        result = doscount.partition(file, [float(b) for b in known], **options)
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
    parser.add_argument("--method", default="walk", choices=("walk", "annealing", "auto"))
    given, failed = truth.arguments(parser), False
    for (command, name), seconds in CASES.items():
        if given.names and command not in given.names and not name.startswith(tuple(given.names)):
            continue
        seconds *= given.share
        options = {"method": given.method, "seconds": seconds}
        runs = [measure(command, name, seed=s + 1, **options) for s in range(given.seeds)]
        errors, bands, honest, statuses = zip(*runs, strict=True)
        failed |= not all(honest)
        print(
            f"{command:10}{name:21}{seconds:4g} s  "
            f"median {statistics.median(errors):.4f}  interval {statistics.median(bands):.4f}  "
            f"{statuses.count('converged')} converged "
            f"({' '.join(f'{error:.4f}' for error in errors)})",
            *([] if all(honest) else ["FAR OUTSIDE ITS INTERVAL"]),
            flush=True,
        )
    sys.exit(failed)


if __name__ == "__main__":
    main()
