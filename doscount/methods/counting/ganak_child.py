"""The process in which Ganak runs. It is started as a script, and imports nothing of ours.

Its argument is the folder that holds pyganak. It reads a line of JSON, and then the clauses' starts
and literals as 64-bit integers. It prints a number in hexadecimal and a power of two, whose product
is the count. The parent keeps its standard input open, so the end of that means the parent is gone.
"""

import contextlib
import itertools
import json
import os
import sys
import threading
from array import array
from collections.abc import Callable
from typing import Any, TypedDict

RANGE = 1000  # a double holds 2^-RANGE to 2^RANGE with all its digits


class Request(TypedDict):
    variables: int
    clauses: int  # how many
    literals: int
    units: list[int]
    shown: list[int] | None
    weights: list[tuple[int, float]]
    magnitudes: tuple[int, int, int]  # log2 of a weighted count: at least, perhaps, at most
    addresses: int  # the bytes that this process may map


def main() -> None:
    sys.set_int_max_str_digits(0)  # pyganak reads its count from decimal text
    sys.path.append(sys.argv[1])
    import pyganak

    request: Request = json.loads(sys.stdin.buffer.readline())
    with contextlib.suppress(ImportError, OSError, ValueError):  # no such limit, or a lower one
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (request["addresses"], request["addresses"]))
    starts = array("q", sys.stdin.buffer.read(8 * (request["clauses"] + 1)))
    literals = array("q", sys.stdin.buffer.read(8 * request["literals"]))
    threading.Thread(target=follow_parent, daemon=True).start()

    def loaded(counter: Any, shown: list[int] | None) -> Any:
        counter.new_vars(request["variables"])
        counter.add_clauses(literals[start:end] for start, end in itertools.pairwise(starts))
        counter.add_clauses([unit] for unit in request["units"])
        if shown is not None:
            counter.set_sampling_set(shown)
        return counter

    answer = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Ganak prints even when told not to
    if request["weights"]:
        text = weighted_count(
            lambda shift: scaled_count(loaded(pyganak.WeightedCounter(), None), request, shift),
            lambda: bool(loaded(pyganak.Counter(), []).count()),
            *request["magnitudes"],
        )
    else:
        text = f"{loaded(pyganak.Counter(), request['shown']).count():#x} 0"
    with open(answer, "w") as output:
        output.write(text)
    os._exit(0)


def weighted_count(
    scaled: Callable[[int], float], has_model: Callable[[], bool], least: int, guess: int, most: int
) -> str:
    """Ganak computes with exponents of any size, but hands back a double. So a count that is out
    of range is asked for again, with ever longer strides towards it, and then by bisection.
    """
    stride = RANGE
    while least <= most:
        shift = min(max(guess, least + RANGE), most - RANGE)
        if stride == RANGE and abs(guess) < RANGE // 2:
            shift = 0  # the formula as it is, with no extra variable to disturb Ganak's search
        count = scaled(shift)
        if 2.0 ** -(RANGE + 8) < count < 2.0 ** (RANGE + 8):
            return f"{count.hex()} {shift}"
        if count == 0 and stride == RANGE and not has_model():
            return "0x0 0"
        if count < 1:
            most = min(most, shift - RANGE)
            guess = max(most - stride, (least + most) // 2)
        else:
            least = max(least, shift + RANGE)
            guess = min(least + stride, (least + most) // 2)
        stride *= 2
    raise ArithmeticError("no scale brings the weighted count into range")


def scaled_count(counter: Any, request: Request, shift: int) -> float:
    """The weighted count over 2^shift, by the weights of extra variables that must be true."""
    for literal, weight in request["weights"]:
        counter.set_lit_weight(literal, weight)
    extra = request["variables"]
    while shift:
        part = max(-RANGE, min(shift, RANGE))
        shift, extra = shift - part, extra + 1
        counter.add_clause([extra])
        counter.set_lit_weight(extra, 2.0**-part)
        counter.set_lit_weight(-extra, 1.0)
    if request["shown"] is not None:
        counter.set_sampling_set([*request["shown"], *range(request["variables"] + 1, extra + 1)])
    return float(counter.count())


def follow_parent() -> None:
    """Ganak lets other threads run while it counts."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    try:
        main()
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
        os._exit(1)
