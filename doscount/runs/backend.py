"""The choice between the compiled algorithms and the interpreted ones."""

import functools
import importlib
import os
import sys
from collections.abc import Sequence
from typing import Any, TypeVar, cast

from doscount.errors import InputError, RunError
from doscount.refimpl import polling
from doscount.runs import sources

T = TypeVar("T")

# The two back ends must hear of one budget, and raise one `OutOfBudget`.
sys.modules["doscount.fast.polling"] = polling


class NotCompiled(RunError):
    """The compiled back end was needed where there is none to use."""


@functools.cache
def why_not_compiled() -> str | None:
    """What keeps the back end `fast` from being used, if anything does."""
    if edited := sources.edited_since_compiling(*map(sources.folder_of, ("refimpl", "fast"))):
        return f"the compiled back end is stale ({_changed(edited)})"
    try:
        module = importlib.import_module("doscount.fast.native")
    except ImportError:
        return "the compiled back end is not built"
    return "the compiled back end is not built" if str(module.__file__).endswith(".py") else None


def is_compiled() -> bool:
    """Whether `fast` is built, and from the `refimpl` that stands beside it."""
    return why_not_compiled() is None


@functools.cache
def stale_install() -> str | None:
    """A warning if the checkout that this package was copied from has changed since."""
    if edited := sources.edited_since_installing(sources.folder_of("refimpl").parent):
        return (
            f"the installed build is stale ({_changed(edited)}), and runs the old code; install "
            "again, or use `DOSCOUNT_COMPILE=0 pip install -e .` to have every edit run at once"
        )
    return None


def _changed(files: Sequence[object]) -> str:
    return f"{files[0]} and {len(files) - 1} more changed" if files[1:] else f"{files[0]} changed"


def choose(asked: str | None) -> tuple[str, list[str]]:
    """The back end that a run uses, and what its user must be told."""
    backend = asked or os.environ.get("DOSCOUNT_BACKEND") or "fast"
    if backend not in ("fast", "ref"):
        raise InputError(f"DOSCOUNT_BACKEND must be fast or ref, not {backend!r}")
    notices = [notice] if (notice := stale_install()) else []
    if backend == "fast" and (reason := why_not_compiled()):
        slow = (
            f"{reason}, so this run uses the reference, which is much slower; to compile, "
            "install again with a C compiler"
        )
        return "ref", [*notices, slow]
    return backend, notices


def twin(reference: T, backend: str) -> T:
    """A class or function of `doscount.refimpl`, as the given back end has it.

    Objects of the two back ends do not mix. Pass numbers, NumPy arrays and a `Formula`.
    """
    if backend == "ref":
        return reference
    if reason := why_not_compiled():  # `choose` has asked, but perhaps on another machine
        raise NotCompiled(f"on a worker, {reason}; install again there, or use --backend ref")
    named: Any = reference
    module = importlib.import_module(named.__module__.replace(".refimpl", ".fast", 1))
    return cast(T, getattr(module, named.__name__))
