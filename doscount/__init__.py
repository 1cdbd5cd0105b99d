"""The density of states of Boolean formulas, and what follows from it.

The names in `__all__` are public, and nothing else is. Each loads when it is first used, so
that the command line starts quickly.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# Inside a checkout this folder shadows the installed package, which alone has the back ends.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"

if TYPE_CHECKING:
    from .counting.count import count as count
    from .course.ensemble import ensemble as ensemble
    from .density.distances import Comparison as Comparison
    from .density.distances import compare as compare
    from .density.estimate import estimate as estimate
    from .density.partition import partition as partition
    from .density.sample import sample as sample
    from .errors import InputError as InputError
    from .errors import RunError as RunError
    from .formats import read as read
    from .generators import generate as generate
    from .logic.learn import learn as learn
    from .problem import Problem as Problem
    from .results.base import Result as Result
    from .results.count import Count as Count
    from .results.density import Density as Density
    from .results.ensemble import Ensemble as Ensemble
    from .results.loading import load as load
    from .results.loading import plot as plot
    from .results.partition import Partition as Partition
    from .results.samples import Samples as Samples
    from .results.splitting import SplittingCount as SplittingCount
    from .results.weights import Weights as Weights
    from .theorems import theory as theory

_HOMES = {
    "Comparison": "density.distances",
    "Count": "results.count",
    "Density": "results.density",
    "Ensemble": "results.ensemble",
    "InputError": "errors",
    "Partition": "results.partition",
    "Problem": "problem",
    "Result": "results.base",
    "RunError": "errors",
    "Samples": "results.samples",
    "SplittingCount": "results.splitting",
    "Weights": "results.weights",
    "compare": "density.distances",
    "count": "counting.count",
    "ensemble": "course.ensemble",
    "estimate": "density.estimate",
    "generate": "generators",
    "learn": "logic.learn",
    "load": "results.loading",
    "partition": "density.partition",
    "plot": "results.loading",
    "read": "formats",
    "sample": "density.sample",
    "theory": "theorems",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'doscount' has no attribute {name!r}")
    return getattr(importlib.import_module(f"doscount.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
