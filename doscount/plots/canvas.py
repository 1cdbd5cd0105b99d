"""Figures that need no display and leave pyplot's global state alone."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from doscount.errors import printable
from doscount.files import PLOT_SUFFIXES, FileName, check_writable, write_whole


class _NotebookFigure(Figure):
    """Shows itself in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return _render(self, "png")


def canvas(title: str, rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    figure = _NotebookFigure(figsize=(2.6 + 4.2 * columns, 1.6 + 2.6 * rows), layout="constrained")
    figure.suptitle(literal(title), wrap=True)
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(rows * columns)]
    for axes in panels:
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def literal(text: str) -> str:
    """Text from a file, safe from being read as mathematics."""
    return printable(text).replace("$", r"\$")


def save(figure: Figure, path: FileName) -> None:
    write_whole(path, _render(figure, check_writable(path, PLOT_SUFFIXES).suffix[1:].lower()))


def _render(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=110)
    return buffer.getvalue()
