"""Sliders and pictures as plain data, which `page/lab.js` and `page/pictures.js` put on screen."""

import math
from collections.abc import Mapping
from typing import Any, Literal

Data = dict[str, Any]


def slider(label: str, value: float, low: float, high: float, step: float = 1) -> Data:
    return {"label": label, "value": value, "low": low, "high": high, "step": step}


SEED = slider("Seed", 1, 1, 50)


def series(
    label: str,
    points: Mapping[Any, float],
    style: Literal["bars", "dots", "line", "dashes"],
    colour: Literal["first", "second", "ink"] = "first",
) -> Data:
    finite = [(x, y if abs(y) < 1e300 else None) for x, y in sorted(points.items())]
    return {"label": label, "points": finite, "style": style, "colour": colour}


def chart(
    title: str, x: str, y: str, span: tuple[float, float], *drawn: Data, log: bool = False
) -> Data:
    axes = {"x": x, "y": y, "span": span, "log": log}
    return {"kind": "chart", "title": title, "series": drawn, **axes}


def lattice(title: str, rows: list[list[bool]]) -> Data:
    return {"kind": "lattice", "title": title, "rows": rows}


def table(title: str, head: list[str], rows: list[list[str]]) -> Data:
    return {"kind": "table", "title": title, "head": head, "rows": rows}


def density_chart(estimate: Mapping[int, float], exact: Mapping[int, float]) -> Data:
    both = series("estimate", estimate, "dots"), series("exact", exact, "line", "ink")
    span = min(exact) - 1, max(exact) + 1
    return chart("Density of states", "energy", "assignments", span, *both, log=True)


def worst_error(estimate: Mapping[int, float], exact: Mapping[int, float]) -> float:
    return max(abs(estimate.get(level, 0) / count - 1) for level, count in exact.items())


def percent(share: float) -> str:
    """An edited algorithm can be off by any amount."""
    if math.isnan(share):
        return "not yet"
    return f"{share:.1%}" if abs(share) < 10 else f"{share:.2g} times"
