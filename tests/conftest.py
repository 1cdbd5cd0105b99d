"""Seeded Hypothesis, and what the suite does without a compiled back end that it can trust."""

import importlib
import os
import pkgutil
import signal

import pytest
from hypothesis import settings

from doscount import methods
from doscount.errors import InputError
from doscount.runs.backend import NotCompiled, stale_install, why_not_compiled

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.register_profile("fuzz", deadline=5000, max_examples=30_000, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def methods_imported():
    """A method is imported when first run. If that were under a patch, it would keep the patch."""
    for module in pkgutil.walk_packages(methods.__path__, "doscount.methods."):
        importlib.import_module(module.name)


@pytest.fixture
def too_wide(monkeypatch):
    """Make `auto` sample a problem whose truth is known, and which it would otherwise solve."""
    from doscount.methods.solve import consult

    def samplers_only(run, method, *others):
        if method in ("elimination", "maxsat", "ground", "polynomial"):
            raise InputError("too wide")
        return consult(run, method, *others)

    for module in ("exactly", "auto.race"):
        monkeypatch.setattr(f"doscount.methods.{module}.consult", samplers_only)


def pytest_addoption(parser):
    parser.addoption("--require-compiled", action="store_true", help="refuse to run uncompiled")
    parser.addoption(
        "--interpreted-seconds",
        type=float,
        default=5,
        help="uncompiled, skip a test that takes longer than this (0: never)",
    )


def pytest_configure(config):
    if notice := stale_install():
        raise pytest.UsageError(notice)
    if reason := why_not_compiled():
        if config.getoption("--require-compiled"):
            raise pytest.UsageError(reason)
        os.environ["DOSCOUNT_BACKEND"] = "ref"


def pytest_report_header():
    reason = why_not_compiled()
    return f"doscount: {reason}; testing the reference" if reason else "doscount: compiled"


def pytest_runtest_setup(item):
    if item.get_closest_marker("compiled") and (reason := why_not_compiled()):
        pytest.skip(reason)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Uncompiled, skip a test that asks for `fast`, or that would take minutes without it."""
    reason = why_not_compiled()
    if not reason:
        return (yield)
    seconds = item.config.getoption("--interpreted-seconds")
    slow = f"{reason}, and this takes over {seconds:g} s (see --interpreted-seconds)"
    timed = hasattr(signal, "setitimer")
    if timed:
        signal.signal(signal.SIGALRM, lambda *_: pytest.skip(slow))
        signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        return (yield)
    except NotCompiled:
        pytest.skip(reason)
    finally:
        if timed:
            signal.setitimer(signal.ITIMER_REAL, 0)
