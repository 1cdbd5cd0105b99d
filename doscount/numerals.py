"""Numbers of any size, to and from text."""

import decimal
import math
from fractions import Fraction

LN10, LOG10_2 = math.log(10), math.log10(2)
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)


def digits(number: int) -> str:
    """An integer in decimal. `str` refuses beyond 4,300 digits, and takes quadratic time."""

    def convert(value: int) -> decimal.Decimal:
        half = value.bit_length() // 2
        if half < 4096:
            return decimal.Decimal(value)
        high = _EXACT.multiply(convert(value >> half), _EXACT.power(2, half))
        return _EXACT.add(high, convert(value & ((1 << half) - 1)))

    return f"{convert(number):f}"


def from_digits(text: str) -> int:
    """The inverse of `digits`, for a number that is not negative."""
    if len(text) < 4000:
        return int(text)
    half = len(text) // 2
    power: int = 10**half
    return from_digits(text[:-half]) * power + from_digits(text[-half:])


def log10_of(number: int | Fraction) -> float:
    """Of the magnitude, however large or small."""
    if number == 0:
        return -math.inf
    number = -number if number < 0 else number
    if 1e-300 < number < 1e300:
        return math.log10(number)
    return math.log10(number.numerator) - math.log10(number.denominator)


def scientific(log10: float | None, figures: int = 4) -> str:
    """A number given by its logarithm, for people: 2258 or 2.068e29. Unknown is a question mark."""
    if log10 is None or math.isnan(log10) or log10 == math.inf:
        return "?"
    if log10 == -math.inf:
        return "0"
    if -3 < log10 < figures - 0.001:
        return f"{10**log10:.{figures}g}"
    exponent = math.floor(log10)
    mantissa, carry = f"{10 ** (log10 - exponent):.{figures - 1}e}".split("e")
    return f"{mantissa}e{exponent + int(carry)}"


def abridged(number: int, longest: int = 40) -> str:
    """An exact count in full if it is short, and otherwise in scientific notation."""
    return str(number) if number < 10**longest else scientific(math.log10(number), 7)
