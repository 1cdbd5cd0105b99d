"""The choice between the compiled algorithms and the interpreted ones."""

import functools
import importlib
from typing import Any, TypeVar, cast

T = TypeVar("T")


@functools.cache
def is_compiled() -> bool:
    try:
        module = importlib.import_module("doscount.fast.native")
    except ImportError:
        return False
    return not str(module.__file__).endswith(".py")


def twin(reference: T, backend: str) -> T:
    """A class or function of `doscount.refimpl`, as the given back end has it.

    Objects of the two back ends do not mix. Pass numbers, NumPy arrays and a `Formula`.
    """
    if backend == "ref":
        return reference
    named: Any = reference
    module = importlib.import_module(named.__module__.replace(".refimpl", ".fast", 1))
    return cast(T, getattr(module, named.__name__))
