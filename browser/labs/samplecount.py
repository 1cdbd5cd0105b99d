"""SampleCount's coins and its bound."""

from random import Random
from statistics import fmean
from typing import Any

from doscount.course.checking import random_instance
from doscount.refimpl.textbook.elimination import count_models
from doscount.refimpl.textbook.formulas import Clauses
from labs.drawing import SEED, chart, series, slider, table
from labs.watching import Lab

FILES = {"samplecount": "trial"}
SLIDERS = {
    "coins": slider("Coins", 4, 1, 8),
    "trials": slider("Trials", 7, 1, 50),
    "slack": slider("Slack", 1, 0.1, 3, 0.1),
    "seed": SEED,
}
VARIABLES = 12
HEAD = ["question", "coin", "models left", "times factor"]


def run(lab: Lab, coins: int, trials: int, slack: float, seed: int) -> None:
    formula = random_instance(Random(1), VARIABLES, [3] * 22, range(150, 300))
    truth, samplecount = formula.density[0], lab.edited("samplecount")
    trial, span = samplecount.trial, (0, trials + 1)
    tosses: list[list[str]] = []
    values: dict[int, float] = {}

    def show(bound: float | None = None) -> None:
        drawn = [
            series("trial", values, "dots"),
            series("truth", dict.fromkeys(span, truth), "line", "ink"),
            series("bound", {} if bound is None else dict.fromkeys(span, bound), "line", "second"),
        ]
        wrong = " (wrong)" if bound is not None and bound > truth else ""
        facts = {
            "Models": str(truth),
            "Mean trial": f"{fmean(values.values()):.1f}" if values else "not yet",
            "Lower bound": "not yet" if bound is None else f"{bound:.1f}{wrong}",
            "Risk at most": f"{100 * 2 ** (-slack * trials):.2g}%",
        }
        rows = tosses + [[""] * len(HEAD)] * (coins - len(tosses))
        lab.show(
            facts,
            table("The coins of the latest trial", HEAD, rows),
            chart("The trials and the bound", "trial", "models", span, *drawn),
            pause=min(0.3, 6 / (coins * trials)),
        )

    @lab.in_loops_of(trial)
    def look(clauses: Clauses, question: tuple[int, ...], heads: bool, factor: int) -> None:
        asked = f"is {question[0]} true?"
        if len(question) > 1:
            asked = f"do {question[0]} and {question[1]} differ?"
        left = count_models(clauses, VARIABLES)
        tosses.append([asked, "yes" if heads else "no", str(left), str(left * factor)])
        show()

    def noted_trial(*arguments: Any, **named: Any) -> float:
        tosses.clear()
        values[len(values) + 1] = value = trial(*arguments, **named)
        return float(value)

    samplecount.trial = noted_trial
    show(samplecount.sample_count(formula.clauses, VARIABLES, Random(seed), coins, trials, slack))
