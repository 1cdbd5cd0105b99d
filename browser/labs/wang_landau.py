"""Wang-Landau's histogram going flat."""

from collections import Counter
from itertools import combinations
from random import Random

from doscount.refimpl.textbook.elimination import density_of_states
from doscount.refimpl.textbook.formulas import Clauses, Density, normalised
from labs.drawing import SEED, chart, density_chart, percent, series, slider, worst_error
from labs.watching import Lab

FILES = {"flatsat": "step"}
SLIDERS = {
    "pigeons": slider("Pigeons", 4, 2, 5),
    "rounds": slider("Rounds", 10, 1, 20),
    "seed": SEED,
}
HOLES = 3


def pigeonhole(pigeons: int) -> Clauses:
    seats = [[HOLES * pigeon + hole + 1 for hole in range(HOLES)] for pigeon in range(pigeons)]
    return seats + [[-a, -b] for hole in zip(*seats, strict=True) for a, b in combinations(hole, 2)]


def run(lab: Lab, pigeons: int, rounds: int, seed: int) -> None:
    clauses, variables = pigeonhole(pigeons), HOLES * pigeons
    exact, flatsat = density_of_states(clauses, variables), lab.edited("flatsat")
    histograms: list[Counter[int]] = []  # one for each round
    errors: dict[int, float] = {}
    factors: list[float] = []

    def show(estimate: Density, pause: float = 0) -> None:
        visits, span = (histograms or [Counter()])[-1], (min(exact) - 1, max(exact) + 1)
        errors[len(histograms)] = error = worst_error(estimate, exact)
        flat = dict.fromkeys(span, 0.9 * max(visits.values(), default=0))
        bars = series("visits", visits, "bars"), series("90% of the most", flat, "dashes", "ink")
        dots = series("worst level", errors, "dots", "second")
        facts = {
            "Round": f"{len(histograms)} of {rounds}",
            "ln F": f"{factors[-1]:.2g}" if factors else "",
            "Steps": f"{sum(each.total() for each in histograms):,}",
            "Worst error": percent(error),
        }
        lab.show(
            facts,
            chart("Histogram of this round", "energy", "visits", span, *bars),
            density_chart(estimate, exact),
            chart("Error by round", "round", "relative error", (0, rounds + 1), dots, log=True),
            pause=pause,
        )

    @lab.in_loops_of(flatsat.wang_landau)
    def look(ln_g: dict[int, float], ln_f: float, visits: Counter[int]) -> None:
        if not histograms or visits is not histograms[-1]:
            if histograms and ln_g:
                show(normalised(ln_g, variables), pause=0.4)  # the flat histogram, for a moment
            histograms.append(visits)
            factors.append(ln_f)
        if ln_g and lab.is_due():
            show(normalised(ln_g, variables))

    show(flatsat.wang_landau(clauses, variables, Random(seed), rounds))
