"""The benchmark files in ../shared/data, which belong to other people, and their true values."""

import functools
import json
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

import doscount

DATA = Path(__file__).parent.parent.parent / "shared" / "data"


@functools.cache
def answers() -> dict[str, Any]:
    if not DATA.is_dir():
        print("skipped: ../shared/data is absent")
        sys.exit(0)
    return json.loads((DATA / "answers.json").read_text())


def path(name: str) -> Path:
    """The file whose name begins so."""
    answers()
    return min(DATA.glob(f"*/{name}*"))


def known(name: str) -> dict[str, Any]:
    return answers().get(path(name).relative_to(DATA).as_posix(), {})


def log10_models(name: str) -> float | None:
    """Minus infinity if there are none, and None if their number is not known."""
    count = known(name).get("models", known(name).get("models_about"))
    return None if count is None else math.log10(int(count)) if int(count) else -math.inf


def log10_density(name: str) -> dict[int, float]:
    return {int(energy): math.log10(int(n)) for energy, n in known(name)["density"].items()}


def worst_level(name: str, result: doscount.Density) -> float:
    """The largest relative error. A level that was not seen is 100% off."""
    found = dict(zip(result.energies.tolist(), result.log10_counts, strict=True))
    gaps = [found.get(energy, -math.inf) - true for energy, true in log10_density(name).items()]
    return float(np.abs(10 ** np.minimum(gaps, 300) - 1).max())
