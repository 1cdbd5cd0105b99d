"""Z and its companions against the temperature, or against its inverse."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from doscount.plots.canvas import canvas
from doscount.refimpl.formula import FloatArray


def thermodynamics(
    title: str,
    axis: str,
    places: FloatArray,
    curves: Mapping[str, Sequence[FloatArray]],
    bounds: Sequence[FloatArray] | None,
) -> Figure:
    """Each curve has its values and its interval's two ends. Z is the first.

    `bounds` are the proved ones of Z, from below and above; `None` if all is exact.
    """
    if not any(np.isfinite(values).any() for values, *_ in list(curves.values())[1:]):
        curves = dict(list(curves.items())[:1])  # a method that gives only Z, or bounds on it
    figure, panels = canvas(title, len(curves) // 2, 2) if len(curves) > 1 else canvas(title)
    order = np.argsort(places)
    places = places[order]
    for axes, (label, arrays) in zip(panels, curves.items(), strict=True):
        value, low, high = (np.ma.masked_invalid(array[order]) for array in arrays)
        axes.plot(places, value, marker="o" if len(places) < 25 else "", markersize=4)
        banded = bounds is not None and high.count() > 0
        if banded and len(places) > 1:
            axes.fill_between(places, low, high, alpha=0.3, label="95% band")
        elif banded:
            axes.vlines(places, low, high, label="95% interval")
        axes.set(xlabel=axis, ylabel=label)
    if bounds is not None:
        for bound, side, style in zip(bounds, ("least", "most"), ("^:", "v:"), strict=True):
            if np.isfinite(bound).any():
                proved = np.ma.masked_invalid(bound[order])
                panels[0].plot(places, proved, style, markersize=4, label=f"proved: at {side}")
        if panels[0].get_legend_handles_labels()[0]:
            panels[0].legend()
    return figure
