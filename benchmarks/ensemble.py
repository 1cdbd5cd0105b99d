"""The default sweep: 50 variables, 100 instances for each of 8 ratios.

`--verify` also asks an exact counter, for every instance in which the walk found no model, whether
there is one.

    python benchmarks/ensemble.py --jobs 2 --verify
"""

import argparse
import time

import doscount


def missed_models(result) -> tuple[int, int]:
    """Of the instances in which no model was found: how many have one, and how many they are."""
    doubtful = [each for each in result.formulas if each["least_energy"] != 0]
    missed = 0
    for each in doubtful:
        shape = {"variables": result.variables, "clauses": each["clauses"], "k": result.k}
        formula = doscount.generate("random", seed=each["seed"], **shape)
        missed += doscount.count(formula, method="exact").count > 0
    return missed, len(doubtful)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("instances", 100), ("jobs", None), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    for name in ("out", "plot", "checkpoint"):
        parser.add_argument(f"--{name}", metavar="FILE")
    parser.add_argument("--verify", action="store_true")
    options = vars(parser.parse_args())
    verify, started = options.pop("verify"), time.monotonic()
    result = doscount.ensemble(**options)
    print(result, *result.warnings, f"wall time {time.monotonic() - started:.0f} s", sep="\n")
    if verify:
        print("{} of the {} instances with no model found have one".format(*missed_models(result)))


if __name__ == "__main__":
    main()
