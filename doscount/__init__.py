"""The density of states of Boolean formulas, and what follows from it.

The names in `__all__` are public, and nothing else is. Each loads when it is first used, so
that the command line starts quickly.
"""

import importlib
import os
import pkgutil
from typing import TYPE_CHECKING, Any

# Inside a clone this folder shadows the installed package, which alone has the compiled back end.
__path__ = pkgutil.extend_path(__path__, __name__)
_here = os.path.dirname(os.path.realpath(__file__))
if os.path.islink(__file__):  # an editable install: find the modules added since
    __path__.append(_here)
elif not os.path.exists(os.path.join(_here, "cli.py")):
    # A clone has cli.py one folder up. Where git makes no links (Windows), refimpl/ too is only
    # there, and must come before an installed copy's.
    _linked = os.path.isdir(os.path.join(_here, "refimpl"))
    __path__.insert(len(__path__) if _linked else 1, os.path.dirname(_here))
__version__ = "0.3.0"

if TYPE_CHECKING:
    from .api.count import count as count
    from .api.estimate import estimate as estimate
    from .api.learn import learn as learn
    from .api.marginals import marginals as marginals
    from .api.partition import partition as partition
    from .api.sample import sample as sample
    from .api.theory import theory as theory
    from .ensembles.ensemble import ensemble as ensemble
    from .errors import InputError as InputError
    from .errors import RunError as RunError
    from .formats import read as read
    from .generators import generate as generate
    from .model.problem import Problem as Problem
    from .results.base import Result as Result
    from .results.count import Count as Count
    from .results.density import Density as Density
    from .results.distances import Comparison as Comparison
    from .results.distances import compare as compare
    from .results.ensemble import Ensemble as Ensemble
    from .results.loading import load as load
    from .results.loading import plot as plot
    from .results.marginals import Marginals as Marginals
    from .results.partition import Partition as Partition
    from .results.samples import Samples as Samples
    from .results.splitting import SplittingCount as SplittingCount
    from .results.weights import Weights as Weights

_HOMES = {
    "Comparison": "results.distances",
    "Count": "results.count",
    "Density": "results.density",
    "Ensemble": "results.ensemble",
    "InputError": "errors",
    "Marginals": "results.marginals",
    "Partition": "results.partition",
    "Problem": "model.problem",
    "Result": "results.base",
    "RunError": "errors",
    "Samples": "results.samples",
    "SplittingCount": "results.splitting",
    "Weights": "results.weights",
    "compare": "results.distances",
    "count": "api.count",
    "ensemble": "ensembles.ensemble",
    "estimate": "api.estimate",
    "generate": "generators",
    "learn": "api.learn",
    "load": "results.loading",
    "marginals": "api.marginals",
    "partition": "api.partition",
    "plot": "results.loading",
    "read": "formats",
    "sample": "api.sample",
    "theory": "api.theory",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'doscount' has no attribute {name!r}")
    return getattr(importlib.import_module(f"doscount.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
