"""Learned weights, one to a row."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from doscount.plots.canvas import canvas, literal
from doscount.refimpl.formula import BoolArray, FloatArray


def draw(
    title: str, formulas: Sequence[str], weights: FloatArray, errors: FloatArray, fixed: BoolArray
) -> Figure:
    figure, (axes,) = canvas(title)
    rows, loose = np.arange(len(formulas)), np.isnan(errors)
    figure.set_size_inches(9, 2 + 0.35 * len(rows))
    axes.axvline(0, color="grey", linewidth=0.8)
    if (learned := ~loose & ~fixed).any():
        label = "with its standard error"
        axes.errorbar(weights[learned], rows[learned], xerr=errors[learned], fmt="o", label=label)
    if fixed.any():
        axes.plot(weights[fixed], rows[fixed], "s", label="fixed")
    if loose.any():
        axes.plot(weights[loose], rows[loose], "x", label="not pinned down by the data")
    labels = [literal(textwrap.shorten(formula, 60)) for formula in formulas]
    axes.set_yticks(rows, labels)
    axes.set(xlabel="weight", ylim=(len(rows) - 0.5, -0.5))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
