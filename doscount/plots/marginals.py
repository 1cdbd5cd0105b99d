"""Marginal probabilities: a bar for each, or a dot if they are many."""

import numpy as np
from matplotlib.figure import Figure

from doscount.plots.canvas import canvas, literal
from doscount.refimpl.formula import FloatArray

MOST_BARS = 40


def marginals(
    title: str,
    labels: list[str],
    probabilities: FloatArray,
    low: FloatArray,
    high: FloatArray,
    boolean: bool,
) -> Figure:
    figure, (axes,) = canvas(title)
    places = np.arange(len(labels)) + 1
    errors = np.maximum([probabilities - low, high - probabilities], 0)
    sampled, what = bool(errors.any()), "probability of true" if boolean else "probability"
    if len(labels) <= MOST_BARS:
        figure.set_size_inches(7, 1.6 + 0.24 * len(labels))
        axes.barh(places, probabilities, xerr=errors if sampled else None)
        axes.set_yticks(places, [literal(label) for label in labels])
        axes.set(xlabel=what, xlim=(0, 1), ylim=(len(labels) + 0.6, 0.4))
        return figure
    axes.plot(places, probabilities, ".", markersize=4)
    if sampled:
        axes.vlines(places, low, high, alpha=0.4, label="95% interval")
        axes.legend()
    axes.set(
        xlabel="variable" if boolean else "variable and value", ylabel=what, ylim=(-0.02, 1.02)
    )
    return figure
