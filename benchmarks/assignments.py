"""How near the reference solutions come to failing their checks, over many student IDs.

Two checks judge a whole estimator by a fixed tolerance; the others are exact, or have a proved
risk. This also runs the exact checks of the other tasks, since an odd instance could upset those.

    python benchmarks/assignments.py --students 100
"""

import argparse
import importlib
import math
import random
import statistics

from doscount.course.assignments import NAMES, checks_of, instance_of
from doscount.course.assignments.splitting import solution as splitting
from doscount.course.assignments.wang_landau import solution as wang_landau


def wang_landau_error(student: str) -> float:
    formula, rounds = instance_of("wang-landau", student), checks_of("wang-landau").ROUNDS
    energy, rng = formula.energies.__getitem__, random.Random(student)
    ln_n = wang_landau.wang_landau(energy, formula.variables, rounds, rng)
    return max(abs(ln_n[level] - math.log(count)) for level, count in formula.density.items())


def splitting_error(student: str) -> float:
    formula, particles = instance_of("splitting", student), checks_of("splitting").PARTICLES
    energy, rng = formula.energies.__getitem__, random.Random(student)
    estimate = splitting.count(energy, formula.variables, particles, 0.2, rng)
    return abs(math.log(estimate / formula.density[0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--students", type=int, default=100)
    students = [f"student-{number}" for number in range(parser.parse_args().students)]
    for name, error, tolerance in (
        ("wang-landau", wang_landau_error, checks_of("wang-landau").TOLERANCE),
        ("splitting", splitting_error, math.log(checks_of("splitting").TOLERANCE)),
    ):
        errors = [error(student) for student in students]
        typical = math.sqrt(statistics.fmean(each**2 for each in errors))
        print(f"{name}: in ln, rms {typical:.3f}, worst {max(errors):.3f}, allowed {tolerance:.3f}")
    for name in NAMES:
        solution = importlib.import_module(checks_of(name).__name__.replace("checks", "solution"))
        sampled = name in ("wang-landau", "focused", "splitting")
        checks = checks_of(name).SECOND_EDITION if sampled else checks_of(name).CHECKS
        for student in students:
            for check in checks:
                check(solution, instance_of(name, student), random.Random(student))
        print(f"{name}: all {len(students)} pass")


if __name__ == "__main__":
    main()
