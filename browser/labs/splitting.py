"""Splitting and SSM, with the measured error beside Theorem 4.1's."""

from math import hypot, log, nan, sqrt
from random import Random

from doscount.course.checking import random_instance
from doscount.refimpl.splitting.theorem import relative_error
from labs.drawing import SEED, Data, chart, percent, series, slider
from labs.watching import Lab

FILES = {"splitting": "multilevel_splitting", "ssm": "smoothed_splitting"}
SLIDERS = {
    "particles": slider("Particles", 100, 20, 500, 20),
    "rho": slider("Share kept, rho", 0.3, 0.1, 0.8, 0.05),
    "runs": slider("Runs", 30, 5, 200, 5),
    "seed": SEED,
}
VARIABLES = 12


def run(lab: Lab, particles: int, rho: float, runs: int, seed: int) -> None:
    formula = random_instance(Random(1), VARIABLES, [3] * 36, range(20, 40))
    truth, rng, span = formula.density[0], Random(seed), (0, runs + 1)
    ideal = relative_error(log(truth / 2**VARIABLES), rho, particles)
    methods = {
        "splitting": lab.edited("splitting").multilevel_splitting,
        "SSM": lab.edited("ssm").smoothed_splitting,
    }
    sizes: dict[str, dict[int, float]] = {name: {} for name in methods}  # by stage
    estimates: dict[str, dict[int, float]] = {name: {} for name in methods}  # by run
    errors: dict[str, dict[int, float]] = {name: {} for name in methods}  # of the runs so far
    stages = 1

    def both(values: dict[str, dict[int, float]], label: str, level: float) -> list[Data]:
        return [
            series("splitting", values["splitting"], "dots"),
            series("SSM", values["SSM"], "dots", "second"),
            series(
                label, {0: level, stages if values is sizes else runs + 1: level}, "line", "ink"
            ),
        ]

    def show() -> None:
        facts = {"Runs": f"{len(errors['SSM'])} of {runs}"}
        for name, so_far in errors.items():
            facts[f"Error, {name}"] = percent(so_far.get(len(so_far), nan))
        shrinking, spread = both(sizes, "truth", truth), both(errors, "Theorem 4.1", ideal)
        lab.show(
            facts | {"Theorem 4.1": percent(ideal)},
            chart("The sets of one run", "stage", "size", (0, stages), *shrinking, log=True),
            chart("Each run's estimate", "run", "models", span, *both(estimates, "truth", truth)),
            chart("Root mean square error so far", "run", "relative error", span, *spread),
        )

    def note(name: str, estimate: float) -> None:
        nonlocal stages
        sizes[name][len(sizes[name])] = estimate
        stages = max(stages, len(sizes[name]))
        if lab.is_due():
            show()

    lab.in_loops_of(methods["splitting"])(lambda estimate: note("splitting", estimate))
    lab.in_loops_of(methods["SSM"])(lambda estimate: note("SSM", estimate))
    for number in range(1, runs + 1):
        for name, method in methods.items():
            sizes[name] = {}
            estimates[name][number] = method(formula.clauses, VARIABLES, rng, particles, rho)
            misses = [each / truth - 1 for each in estimates[name].values()]
            errors[name][number] = hypot(*misses) / sqrt(number)
            note(name, estimates[name][number])
    show()
