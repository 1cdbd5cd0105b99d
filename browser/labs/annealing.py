"""Population annealing, beside the Boltzmann distribution that it should follow."""

from collections import Counter
from math import exp
from random import Random

from doscount.course.checking import random_instance
from doscount.refimpl.textbook.formulas import Assignment, energy
from labs.drawing import SEED, chart, percent, series, slider
from labs.watching import Lab

FILES = {"annealing": "population_annealing"}
SLIDERS = {
    "beta": slider("Last β", 4, 0.5, 8, 0.5),
    "replicas": slider("Replicas", 300, 10, 1000, 10),
    "stages": slider("Stages", 20, 1, 50),
    "seed": SEED,
}
VARIABLES = 12


def run(lab: Lab, beta: float, replicas: int, stages: int, seed: int) -> None:
    formula = random_instance(Random(1), VARIABLES, [3] * 48, range(3, 9))
    annealing, span = lab.edited("annealing"), (-1, max(formula.density) + 1)
    population: list[Assignment] = []
    estimates: dict[float, float] = {0: 2.0**VARIABLES}
    different: dict[float, float] = {}

    def weights(b: float) -> dict[int, float]:
        return {level: count * exp(-b * level) for level, count in formula.density.items()}

    exact = {b: sum(weights(b).values()) for b in (beta * k / 50 for k in range(51))}

    def show(b: float, z: float) -> None:
        truth = sum(weights(b).values())
        estimates[b], different[b] = z, len(set(map(tuple, population)))
        expected = {level: len(population) * weight / truth for level, weight in weights(b).items()}
        found = Counter(energy(formula.clauses, x) for x in population)
        bars = series("replicas", found, "bars"), series("Boltzmann", expected, "line", "ink")
        zs = series("estimate", estimates, "dots"), series("exact", exact, "line", "ink")
        variety = series("different replicas", different, "dots", "second")
        facts = {"β": f"{b:.2f}", "Estimate of Z": f"{z:.4g}", "Exact Z": f"{truth:.4g}"}
        lab.show(
            facts | {"Error": percent(z / truth - 1)},
            chart("Energies of the population", "energy", "replicas", span, *bars),
            chart("Partition function", "inverse temperature β", "Z", (0, beta), *zs, log=True),
            chart("Variety", "inverse temperature β", "different replicas", (0, beta), variety),
            pause=0.25,
        )

    @lab.in_loops_of(annealing.population_annealing)
    def look(xs: list[Assignment], z: float, stage: int) -> None:
        population[:] = xs
        show(beta * stage / stages, z)

    rng = Random(seed)
    show(
        beta,
        annealing.population_annealing(formula.clauses, VARIABLES, rng, beta, replicas, stages),
    )
