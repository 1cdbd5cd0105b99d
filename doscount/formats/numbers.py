"""Numbers in a file: exact, bounded in size, and refused with their line if they are neither."""

import functools
import itertools
import re
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from doscount.formats.text import BLOCK, Text, quoted
from doscount.model.problem import MAX_VARIABLES
from doscount.refimpl.formula import IntArray

Exact: TypeAlias = int | Fraction
Bytes: TypeAlias = bytes | bytearray

MAX_WEIGHT = 10**100  # so that sums of weights, and their squares, fit in a double

# The bounds on the digits keep a word such as 1e999999999 from taking all time and memory.
_DECIMAL = re.compile(rb"[-+]?(?:\d{1,400}+\.?\d{0,400}+|\.\d{1,400}+)(?:[eE][-+]?\d{1,3})?")
_RATIO = re.compile(rb"[-+]?\d{1,400}/[1-9]\d{0,400}")
_NOT_AN_INTEGER = re.compile(rb"(?<!\S)(?![-+]?\d{1,18}(?!\S))\S+")
_WORD = re.compile(rb"\S+")
_BLANK = re.compile(rb"\s|\Z")
_KINDS = {**dict.fromkeys(b"0123456789", b"0"), **dict.fromkeys(b"+-", b"-"), 32: b" ", 10: b" "}
_SHAPES = b"".join(_KINDS.get(byte, b"?") for byte in range(256))
_BAD_SHAPES = (b"?", b"0-", b"--", b"- ", b"0" * 19)


@functools.lru_cache(maxsize=4096)
def _value(word: bytes) -> Exact:
    number = Fraction(word.decode()) if b"/" in word else Decimal(word.decode())
    top, bottom = number.as_integer_ratio()
    return top if bottom == 1 else Fraction(top, bottom)


def is_decimal(word: bytes) -> bool:
    return _DECIMAL.fullmatch(word) is not None


def exact(text: Text, place: int, word: bytes, what: str, ratios: bool = False) -> Exact:
    """A decimal number, taken exactly: 0.1 is a tenth."""
    if word.isdigit() and len(word) < 19:
        return int(word)
    if not (is_decimal(word) or (ratios and _RATIO.fullmatch(word))):
        remedy = "write a number such as 2, -0.25 or 1e-3, with an exponent below 1000"
        raise text.refusal(place, f"{quoted(word)} is not {what}", remedy)
    return _value(word)


def weight(text: Text, place: int, word: bytes) -> Exact:
    """A number that will be part of an energy."""
    value = exact(text, place, word, "a weight")
    if abs(value.numerator) > MAX_WEIGHT * value.denominator:
        cause = f"the weight {quoted(word)} is beyond the limit of 1e100"
        raise text.refusal(place, cause, "scale the weights down")
    return value


def whole(text: Text, place: int, word: bytes, what: str, most: int = 10**18) -> int:
    """A count or an index, from 0 to `most`."""
    digits = word.removeprefix(b"+")
    if not digits.isdigit():
        raise text.refusal(place, f"{quoted(word)} is not {what}", "write a whole number there")
    if len(digits) > 40 or int(digits) > most:
        cause = f"{quoted(word)} is too large for {what}"
        raise text.refusal(place, cause, f"the limit is {most:,}")
    return int(digits)


def literals(text: Text, body: Bytes, place: int = 0) -> IntArray:
    """All the words of `body`, which starts at `place`, as literals and zeros."""
    parts, start = [np.zeros(0, dtype=np.int64)], 0
    while start < len(body):
        end = next(_BLANK.finditer(body, start + BLOCK)).end()
        parts.append(_block_of_literals(text, bytes(body[start:end]), place + start))
        start = end
    return np.concatenate(parts)


def _block_of_literals(text: Text, block: bytes, place: int) -> IntArray:
    """NumPy converts quickly but forgives too much, so the shape of the words is checked first."""
    shape = block.translate(_SHAPES) + b" "
    if any(bad in shape for bad in _BAD_SHAPES):
        word = next(_NOT_AN_INTEGER.finditer(block))
        remedy = "a clause is whole numbers and a closing 0, and a comment line starts with c"
        raise text.refusal(place + word.start(), f"{quoted(word[0])} is not a literal", remedy)
    if b"0" not in shape:
        return np.zeros(0, dtype=np.int64)
    values: IntArray = np.fromstring(block, dtype=np.int64, sep=" ")
    if np.abs(values).max() > MAX_VARIABLES:
        first = int(np.argmax(np.abs(values) > MAX_VARIABLES))
        word = next(itertools.islice(_WORD.finditer(block), first, None))
        cause = f"variable {abs(values[first])} is beyond the limit of {MAX_VARIABLES:,}"
        raise text.refusal(place + word.start(), cause, "number the variables from 1 without gaps")
    return values
