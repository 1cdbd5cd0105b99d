"""Reading saved results back."""

import importlib
import json
from typing import TYPE_CHECKING, Any

from doscount.errors import InputError
from doscount.files import FileName
from doscount.formats.text import read_text
from doscount.results.base import FORMAT_VERSION, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The `result` field of a saved file -> the module in this package, and the class.
TYPES = {
    "density": ("density", "Density"),
    "partition": ("partition", "Partition"),
    "marginals": ("marginals", "Marginals"),
    "samples": ("samples", "Samples"),
    "count": ("count", "Count"),
    "splitting": ("splitting", "SplittingCount"),
    "weights": ("weights", "Weights"),
    "ensemble": ("ensemble", "Ensemble"),
}


def load(path: FileName) -> Any:
    """Open a result that was saved as JSON, as the kind of result that it was."""
    return parse(read_text(path).content, str(path))


def plot(
    result: Result | FileName, out: FileName | None = None, kind: str | None = None
) -> "Figure":
    """Draw a result, or a saved one, and write the picture to `out` if that is given.

    A density has the kinds `density`, `convergence` and `moves`.
    """
    loaded: Result = result if isinstance(result, Result) else load(result)
    return loaded.plot(out, kind)


def parse(content: bytes | str, name: str) -> Any:
    try:
        data = json.loads(content)
        if data["format_version"] > FORMAT_VERSION:
            raise InputError(f"{name} was saved by a newer doscount: upgrade to open it")
        module, kind = TYPES[data["result"]]
        result = getattr(importlib.import_module(f"doscount.results.{module}"), kind)
        loaded = result._from_dict(data)
        str(loaded), loaded._repr_html_(), loaded.to_json()  # a wrong field fails here, not later
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise InputError(
            f"{name} is damaged, or is not a saved result; make one with --out FILE.json"
        ) from None
    return loaded
