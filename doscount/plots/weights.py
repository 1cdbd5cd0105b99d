"""Learned weights, one to a row."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from doscount.plots.canvas import canvas, literal

if TYPE_CHECKING:
    from doscount.results.weights import Weights


def draw(result: "Weights") -> Figure:
    figure, (axes,) = canvas(f"Weights of {result.name} ({result.status})")
    rows, loose = np.arange(len(result.formulas)), np.isnan(result.standard_errors)
    figure.set_size_inches(9, 2 + 0.35 * len(rows))
    axes.axvline(0, color="grey", linewidth=0.8)
    if (learned := ~loose & ~result.fixed).any():
        weights, errors = result.weights[learned], result.standard_errors[learned]
        axes.errorbar(weights, rows[learned], xerr=errors, fmt="o", label="with its standard error")
    if result.fixed.any():
        axes.plot(result.weights[result.fixed], rows[result.fixed], "s", label="fixed")
    if loose.any():
        axes.plot(result.weights[loose], rows[loose], "x", label="not pinned down by the data")
    labels = [literal(textwrap.shorten(formula, 60)) for formula in result.formulas]
    axes.set_yticks(rows, labels)
    axes.set(xlabel="weight", ylim=(len(rows) - 0.5, -0.5))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
