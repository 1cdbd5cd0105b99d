"""Draws the pictures of the README, the quick start and the page for physicists.

python benchmarks/pictures.py
"""

import contextlib
import re
from pathlib import Path

import numpy as np
from matplotlib.ticker import FuncFormatter, MultipleLocator

import doscount
from doscount.plots.canvas import canvas, save

ROOT = Path(__file__).parent.parent
ASSETS, EXAMPLES = ROOT / "docs" / "assets", ROOT / "examples"


def annotated(density: doscount.Density) -> None:
    figure, (axes,) = canvas("Density of states of a random formula with 60 variables")
    figure.set_size_inches(5.8, 2.7)
    energies, counts = density.energies, density.log10_counts
    axes.bar(energies, counts, color=["C1" if energy == 0 else "C0" for energy in energies])
    axes.annotate(
        f"{10 ** counts[0] / 1e6:.1f} million\nsolutions",
        xy=(0, counts[0]),
        xytext=(0, 15.2),
        arrowprops={"arrowstyle": "->", "relpos": (0, 0)},
    )
    axes.set(xlabel="violated clauses", ylabel="assignments", ylim=(0, 19), axisbelow=True)
    axes.yaxis.set_major_locator(MultipleLocator(6))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:.0f}}}$"))
    save(figure, ASSETS / "readme.png")


def binder() -> None:
    """By the page's own script."""
    page = (ROOT / "docs" / "for-physics.md").read_text()
    with contextlib.chdir(ASSETS):
        exec(re.findall(r"(?s)```python\n(.*?)```", page)[0], {})


if __name__ == "__main__":
    annotated(doscount.estimate(EXAMPLES / "random-3sat.cnf", seed=1, plot=ASSETS / "density.png"))
    glass = doscount.estimate(EXAMPLES / "spinglass-torus.txt", format="ising")
    temperatures = np.linspace(0.5, 10, 200)
    doscount.partition(glass, temperature=temperatures, plot=ASSETS / "thermodynamics.png")
    binder()
