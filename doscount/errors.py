"""The errors that users see, and the checks of arguments that raise them."""

import math
import numbers
from collections.abc import Collection


class InputError(ValueError):
    """A file or an argument cannot be used. The message gives the cause and the remedy."""


class RunError(RuntimeError):
    """The input is fine, but the run could not go on: a cluster is unreachable, say."""


def printable(text: str) -> str:
    """The text with its control characters, which could steer a terminal, spelled out."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{flag(name)} must be one of {', '.join(choices)}, not {value!r}")


def check_whole(name: str, value: object, least: int = 1, most: int = 2**62) -> int:
    """`value` as an integer within the bounds. A float such as 1e6 will do."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{flag(name)} must be a whole number from {least} up, not {value!r}")
    if int(value) > most:
        raise InputError(f"{flag(name)} must be at most {most:,}")
    return int(value)


def check_between(name: str, value: object, low: float, high: float = math.inf) -> float:
    """`value` as a float strictly between the bounds."""
    if not isinstance(value, numbers.Real) or not low < float(value) < high:
        wanted = f"above {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{flag(name)} must be a finite number {wanted}, not {value!r}")
    return float(value)
