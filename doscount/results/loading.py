"""Reading saved results back."""

import importlib
import json
from pathlib import Path
from typing import Any

from doscount.errors import InputError
from doscount.files import FileName
from doscount.results.base import FORMAT_VERSION

# The `result` field of a saved file -> the module in this package, and the class.
TYPES = {
    "density": ("density", "Density"),
    "partition": ("partition", "Partition"),
    "samples": ("samples", "Samples"),
    "count": ("count", "Count"),
    "splitting": ("splitting", "SplittingCount"),
    "weights": ("weights", "Weights"),
    "ensemble": ("ensemble", "Ensemble"),
}


def load(path: FileName) -> Any:
    """Open a result that was saved as JSON, as the kind of result that it was."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from None
    return parse(content, str(path))


def parse(content: bytes | str, name: str) -> Any:
    try:
        data = json.loads(content)
        if data["format_version"] > FORMAT_VERSION:
            raise InputError(f"{name} was saved by a newer doscount: upgrade to open it")
        module, kind = TYPES[data["result"]]
        result = getattr(importlib.import_module(f"doscount.results.{module}"), kind)
        loaded = result._from_dict(data)
        str(loaded)  # a field of the wrong type fails here, and not in the user's hands
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError):
        raise InputError(
            f"{name} is damaged, or is not a saved result; make one with --out FILE.json"
        ) from None
    return loaded
