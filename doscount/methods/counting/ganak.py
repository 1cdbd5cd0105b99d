"""Ganak (Sharma, Roy, Soos and Meel 2019), in a child process because it cannot be interrupted."""

import contextlib
import importlib.util
import json
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path
from typing import Any, Self

from doscount.model.problem import Problem
from doscount.refimpl.counting.exact import product

RANGE = 900  # a double holds 2^-RANGE to 2^RANGE with all its digits


def home() -> Path | None:
    """The folder from which pyganak is imported, if it is installed."""
    spec = importlib.util.find_spec("pyganak")
    if spec is None or spec.origin is None:
        return None
    return Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]


def can_count(problem: Problem) -> bool:
    """Weights reach Ganak as doubles, whose rounding is harmless only if nothing cancels."""
    weights = problem.literal_weights
    return (
        problem.formula.linear is None
        and all(weight >= 0 and weight + weights[-key] > 0 for key, weight in weights.items())
        and all(not 0 < weight * 2**RANGE < weights[-key] for key, weight in weights.items())
        and home() is not None
    )


class Ganak:
    """A context in which Ganak counts a problem. Leaving it ends the process."""

    def __init__(self, problem: Problem) -> None:
        shown = problem.projection
        self.job: dict[str, Any] = {
            "variables": problem.variables,
            "clauses": problem.formula.clauses(),
            "shown": None if shown is None else list(shown),
            "weights": [],
        }
        self.scale = self._weigh(problem) if problem.literal_weights else Fraction(1)

    def _weigh(self, problem: Problem) -> Fraction:
        """Scale the weights so that the count fits in a double; return what undoes that.

        The two weights of a variable are made to add up to 1. Extra variables, forced to be true,
        then bring the weight of all assignments together to 2^RANGE.
        """
        job, weights = self.job, problem.literal_weights
        for literal, weight in weights.items():
            job["weights"].append([literal, float(weight / (weight + weights[-literal]) or 1)])
            if weight == 0:
                job["clauses"].append([-literal])
        counted = problem.variables if problem.projection is None else len(problem.projection)
        shift = left = RANGE - (counted - len(weights) // 2)
        while left:
            part = max(left, -RANGE)
            left -= part
            extra = job["variables"] = job["variables"] + 1
            job["clauses"].append([extra])
            job["weights"] += [[extra, 2.0**part], [-extra, 1.0]]
            if job["shown"] is not None:
                job["shown"].append(extra)
        sums = [weight + weights[-literal] for literal, weight in weights.items() if literal > 0]
        top, bottom = [it.numerator for it in sums], [it.denominator for it in sums]
        return Fraction(product(top), product(bottom)) / Fraction(2) ** shift

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as cleanup:
            self.output = cleanup.enter_context(tempfile.TemporaryFile())
            script = Path(__file__).with_name("ganak_child.py")
            self.process = subprocess.Popen(
                [sys.executable, "-P", str(script), str(home())],
                stdin=subprocess.PIPE,
                stdout=self.output,
                stderr=subprocess.DEVNULL,
            )
            cleanup.callback(self._end)
            assert self.process.stdin is not None
            with contextlib.suppress(OSError):  # a child that is dead already has no answer
                self.process.stdin.write(json.dumps(self.job).encode() + b"\n")
                self.process.stdin.flush()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def _end(self) -> None:
        self.process.kill()
        self.process.communicate()

    def has_ended(self, patience: float) -> bool:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(patience)
        return self.process.returncode is not None

    def answer(self) -> int | Fraction | None:
        """After it has ended: the count, or None if it failed. A `Fraction` has been rounded."""
        if self.process.returncode != 0:
            return None
        self.output.seek(0)
        text = self.output.read().decode()
        if text == "0x0" or not self.job["weights"]:
            return int(text, 16)
        count = float.fromhex(text)
        return Fraction(count) * self.scale if 2.0**-RANGE < count < 2.0 ** (RANGE + 1) else None
