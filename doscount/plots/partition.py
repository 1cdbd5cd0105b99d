"""Z and its companions against the inverse temperature."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from doscount.plots.canvas import canvas, title

if TYPE_CHECKING:
    from doscount.results.partition import Partition

PANELS = {
    "log10 Z": ("log10_z", "log10_low", "log10_high"),
    "mean energy": ("mean_energy", "mean_energy_low", "mean_energy_high"),
    "heat capacity": ("heat_capacity", "heat_capacity_low", "heat_capacity_high"),
    "entropy (nats)": ("entropy", "entropy_low", "entropy_high"),
}


def thermodynamics(result: "Partition") -> Figure:
    figure, panels = canvas(title("Thermodynamics", result), 2, 2)
    order = np.argsort(result.beta)
    betas = result.beta[order]
    for axes, (label, names) in zip(panels, PANELS.items(), strict=True):
        value, low, high = (np.ma.masked_invalid(getattr(result, name)[order]) for name in names)
        axes.plot(betas, value, marker="o" if len(betas) < 25 else "", markersize=4)
        if result.status != "exact" and len(betas) > 1:
            axes.fill_between(betas, low, high, alpha=0.3, label="95% band")
        elif result.status != "exact":
            axes.vlines(betas, low, high, label="95% interval")
        axes.set(xlabel="inverse temperature B", ylabel=label)
    if result.status != "exact":
        panels[0].legend()
    return figure
