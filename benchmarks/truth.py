"""The benchmark formulas, which belong to other people, and their true values.

A script takes the folder that holds them as `--data`. docs/benchmarks.md gives its layout.
"""

import argparse
import functools
import json
import math
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

import doscount

VARIABLE = "DOSCOUNT_DATA"  # stands in for --data, and hands it on to child processes


def arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Add `--data` to a script's flags, and parse them."""
    parser.add_argument("--data", metavar="FOLDER", help="see docs/benchmarks.md")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    given = parser.parse_args()
    if given.data:
        os.environ[VARIABLE] = given.data
    return given


def folder(part: str = "data") -> Path:
    """A part of the data folder, `data` or `public`. Without it the script ends here."""
    if VARIABLE not in os.environ or not (found := Path(os.environ[VARIABLE], part)).is_dir():
        print(f"skipped: --data must name a folder that holds {part}/; see docs/benchmarks.md")
        sys.exit(0)
    return found


@functools.cache
def answers() -> dict[str, Any]:
    return json.loads((folder() / "answers.json").read_text())


def path(name: str) -> Path:
    """The file whose name begins so."""
    if not (found := list(folder().glob(f"*/{name}*"))):
        sys.exit(f"{folder()} lacks {name}; see docs/benchmarks.md")
    return min(found)


def known(name: str) -> dict[str, Any]:
    return answers().get(path(name).relative_to(folder()).as_posix(), {})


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
