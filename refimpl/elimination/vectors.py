"""The innermost loops of elimination, over runs of doubles.

The build takes the checks of indices out of each function here that loops over `word`, so that the
C compiler can handle several numbers in one instruction. Each therefore checks its ranges first.
"""

from typing import Final

from ..native import Floats, Int, Ints

ROUNDER: Final = 6755399441055744.0  # 1.5 * 2^52: adding it drops a double's fraction


def folded(place: Int, last: Int) -> Int:
    """Where an entry is held, in a table that reads the same backward from `last`."""
    return min(place, last - place)


def gather(out: Floats, at: Int, table: Floats, base: Int, offsets: Ints, last: Int) -> None:
    """Copy the entries at base + offsets. No offset may be negative, or above the last one."""
    size, top = len(offsets), base + offsets[-1]
    assert 0 <= at <= len(out) - size
    assert 0 <= base <= top <= last
    assert min(top, last >> 1) < len(table)
    for word in range(size):
        out[at + word] = table[folded(base + offsets[word], last)]


def fill(out: Floats, at: Int, size: Int, number: float) -> None:
    assert 0 <= at <= len(out) - size
    for word in range(size):
        out[at + word] = number


def lower_by_number(out: Floats, at: Int, a: Floats, start: Int, size: Int, b: float) -> None:
    """out = min(out, a + b)."""
    assert 0 <= at <= len(out) - size
    assert 0 <= start <= len(a) - size
    for word in range(size):
        old, new = out[at + word], a[start + word] + b
        out[at + word] = new if new < old else old


def lower_by_row(out: Floats, at: Int, a: Floats, start: Int, b: Floats) -> None:
    """out = min(out, a + b)."""
    size = len(b)
    assert 0 <= at <= len(out) - size
    assert 0 <= start <= len(a) - size
    for word in range(size):
        old, new = out[at + word], a[start + word] + b[word]
        out[at + word] = new if new < old else old


def add_multiple(out: Floats, at: Int, a: Floats, start: Int, size: Int, b: float) -> None:
    """out += a * b."""
    assert 0 <= at <= len(out) - size
    assert 0 <= start <= len(a) - size
    for word in range(size):
        out[at + word] += a[start + word] * b


def reduce_modulo(out: Floats, at: Int, size: Int, prime: float) -> None:
    """Take from each whole number the multiple of the prime that is nearest to it."""
    assert 0 <= at <= len(out) - size
    inverse = 1 / prime
    for word in range(size):
        number = out[at + word]
        out[at + word] = number - (number * inverse + ROUNDER - ROUNDER) * prime
