"""Ganak (Sharma, Roy, Soos and Meel 2019), in a child process because it cannot be interrupted."""

import contextlib
import json
import math
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import IO

from doscount.methods.counting import ganak_child
from doscount.methods.findings import Quantity
from doscount.methods.questions.count import CountFindings
from doscount.model.parts import product_of
from doscount.model.problem import Problem
from doscount.numerals import LOG10_2, log10_of
from doscount.runs.memory import available_memory
from doscount.runs.solvers import home_of

ENGINE = "Ganak"
# Its cache knows a component by a hash, and two may collide. This is the figure that its authors
# give as usual; pyganak neither reports the figure of a run nor lets the hashing be turned off.
CONFIDENCE = 1 - 1e-9
ABSENT = 'Ganak might finish this count, but is not installed: pip install ".[solvers]"'
# Its cache may grow to 2.5 GB, and has no setting. Held to this share of what is free, it fails by
# itself before the system ends the whole run. Libraries and stacks take addresses, but no memory.
MEMORY_SHARE, IDLE_ADDRESSES = 0.7, 400 << 20

home = partial(home_of, "pyganak")


def takes(clauses: Problem) -> bool:
    """Weights reach Ganak as doubles, whose rounding is harmless only if nothing cancels."""
    weights = clauses.literal_weights
    return all(
        weight >= 0
        and (weight or weights[-literal])
        and not 0 < weight * 2**ganak_child.RANGE < weights[-literal]
        for literal, weight in weights.items()
    )


def can_count(problem: Problem) -> bool:
    return home() is not None and takes(problem)


@contextlib.contextmanager
def counting(clauses: Problem) -> Iterator[Future[CountFindings]]:
    """Ganak counts a problem of plain clauses meanwhile. Leaving the context ends its process.

    If it fails, the findings hold no count, and a doubt that gives the cause.
    """
    request, scale = request_for(clauses)
    with contextlib.ExitStack() as cleanup:
        output = cleanup.enter_context(tempfile.TemporaryFile())
        errors = cleanup.enter_context(tempfile.TemporaryFile())
        process = subprocess.Popen(
            [sys.executable, "-PS", ganak_child.__file__, str(home())],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=errors,
        )
        future: Future[CountFindings] = Future()

        def attend() -> None:
            assert process.stdin is not None
            with contextlib.suppress(OSError), process.stdin:  # a dead child reads nothing
                process.stdin.write(json.dumps(request).encode() + b"\n")
                for numbers in (clauses.formula.starts, clauses.formula.literals):
                    process.stdin.write(numbers.astype("=i8").tobytes())
                process.stdin.flush()
                process.wait()
            status = process.wait()
            future.set_result(failure(status, errors) if status else answer(output, scale))

        thread = threading.Thread(target=attend, daemon=True)
        thread.start()
        cleanup.callback(thread.join)
        cleanup.callback(process.kill)
        yield future


def request_for(problem: Problem) -> tuple[ganak_child.Request, Fraction]:
    """The request, and what to multiply its answer by.

    A variable's weights are divided by the larger. Where they are equal or one is 0, none is left.
    """
    weights, units, scales = [], [], []
    least = guess = 0.0
    for variable in (literal for literal in problem.literal_weights if literal > 0):
        light, heavy = sorted((variable, -variable), key=problem.literal_weights.__getitem__)
        scales.append(problem.literal_weights[heavy])
        ratio = problem.literal_weights[light] / scales[-1]
        if ratio == 0:
            units.append(heavy)
        elif ratio < 1:
            weights += [(light, float(ratio)), (heavy, 1.0)]
            least += math.log2(ratio)
        if (
            abs(scales[-1] * (1 + ratio) - 1) < 1e-3
        ):  # probabilities add up; others are mostly fixed
            guess += math.log2(1 + ratio)
    request = ganak_child.Request(
        variables=problem.variables,
        clauses=problem.formula.constraints,
        literals=len(problem.formula.literals),
        units=units,
        shown=None if problem.projection is None else list(problem.projection),
        weights=weights,
        magnitudes=(math.floor(least), round(guess), problem.variables),
        addresses=int(MEMORY_SHARE * available_memory()) + IDLE_ADDRESSES,
    )
    return request, product_of(scales)


def answer(output: IO[bytes], scale: Fraction) -> CountFindings:
    output.seek(0)
    number, shift = output.read().decode().split()
    found = CountFindings(details={"counter": ENGINE})
    if "p" not in number:
        return found.exactly(int(number, 16) * scale, ENGINE, CONFIDENCE, details=found.details)
    log10 = math.log10(float.fromhex(number)) + int(shift) * LOG10_2 + log10_of(scale)
    return replace(found, value=Quantity.exactly(log10, ENGINE, CONFIDENCE))


def failure(status: int, errors: IO[bytes]) -> CountFindings:
    errors.seek(0)
    last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2][:200]
    cause = last_words or f"exit status {status}, perhaps for lack of memory"
    return CountFindings(doubts=(f"Ganak failed: {cause}",))
