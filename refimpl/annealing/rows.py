"""Logic gates that act on thousands of bits at once.

A row is a short run of 64-bit words. Each bit position of each word is a lane, and belongs to one
replica. One `&` of two words is then 64 ANDs. A number is held bit-sliced: one row for each
binary digit. This is known as multi-spin coding.

A wire names a row and says how to read it: 2r + 1 is row r, and 2r its negation. A word is a
signed integer, so 0 has no lane set and -1 has them all. Python's bitwise operators treat
negative numbers as two's complement, and so agree with the machine's.

The build takes the checks of indices out of each method here that loops over `word`, so that the
C compiler can handle several words in one instruction. Such a method may therefore index only
from a place that `start` or `tossed` has checked.
"""

from typing import Final, final

from ..native import Int, Ints, aligned, int_zeros

LANES: Final = 64


def negation(wire: Int) -> Int:
    """What a wire's row must be XORed with."""
    return (wire & 1) - 1


@final
class Rows:
    """Arguments are wires, but `heads` is a place in `coins`, where a row of random bits starts."""

    def __init__(self, rows: Int, words: Int, coins: Ints) -> None:
        self.bits: Ints = int_zeros(rows * words + 8)
        self.origin: Int = aligned(self.bits)
        self.words: Int = words
        self.coins: Ints = coins

    def start(self, wire: Int) -> Int:
        place = self.origin + (wire >> 1) * self.words
        assert 0 <= place <= len(self.bits) - self.words
        return place

    def tossed(self, heads: Int) -> Ints:
        assert 0 <= heads <= len(self.coins) - self.words
        return self.coins

    def copy(self, a: Int, out: Int) -> None:
        bits, at_a, at_out = self.bits, self.start(a), self.start(out)
        for word in range(self.words):
            bits[at_out + word] = bits[at_a + word] ^ negation(a)

    def conjoin(self, a: Int, b: Int, c: Int, out: Int) -> None:
        """out = a AND b AND c."""
        bits, at_out = self.bits, self.start(out)
        at_a, at_b, at_c = self.start(a), self.start(b), self.start(c)
        for word in range(self.words):
            x = bits[at_a + word] ^ negation(a)
            y = bits[at_b + word] ^ negation(b)
            z = bits[at_c + word] ^ negation(c)
            bits[at_out + word] = x & y & z

    def add(self, a: Int, b: Int, c: Int, low: Int, high: Int) -> None:
        """A full adder: low + 2 * high = a + b + c."""
        bits, at_low, at_high = self.bits, self.start(low), self.start(high)
        at_a, at_b, at_c = self.start(a), self.start(b), self.start(c)
        for word in range(self.words):
            x = bits[at_a + word] ^ negation(a)
            y = bits[at_b + word] ^ negation(b)
            z = bits[at_c + word] ^ negation(c)
            bits[at_low + word] = x ^ y ^ z
            bits[at_high + word] = (x & y) | (z & (x ^ y))

    def carry(self, a: Int, b: Int, heads: Int, c: Int, out: Int) -> None:
        """out = the carry of (a XOR b) + heads + c."""
        bits, coins, at_out = self.bits, self.tossed(heads), self.start(out)
        at_a, at_b, at_c = self.start(a), self.start(b), self.start(c)
        for word in range(self.words):
            x = bits[at_a + word] ^ bits[at_b + word] ^ negation(a ^ b ^ 1)
            z = bits[at_c + word] ^ negation(c)
            bits[at_out + word] = (x & z) | (coins[heads + word] & (x | z))

    def keep(self, a: Int, b: Int, heads: Int, c: Int, out: Int) -> None:
        """Keep set in `out` the lanes of (a XOR b) OR heads OR c."""
        bits, coins, at_out = self.bits, self.tossed(heads), self.start(out)
        at_a, at_b, at_c = self.start(a), self.start(b), self.start(c)
        for word in range(self.words):
            x = bits[at_a + word] ^ bits[at_b + word] ^ negation(a ^ b ^ 1)
            z = bits[at_c + word] ^ negation(c)
            bits[at_out + word] &= x | coins[heads + word] | z

    def flip(self, out: Int, lanes: Int, heads: Int) -> None:
        """Flip `out` in `lanes`, and then set `lanes` to `heads` for the next time."""
        bits, coins = self.bits, self.tossed(heads)
        at_out, at_lanes = self.start(out), self.start(lanes)
        for word in range(self.words):
            bits[at_out + word] ^= bits[at_lanes + word]
            bits[at_lanes + word] = coins[heads + word]

    def transpose(self, first: Int) -> None:
        """In the 64 rows from wire `first`, bit j of row i trades places with bit i of row j.

        Before, a word holds one bit of 64 replicas. Afterwards it holds 64 bits of one replica.
        Swap the two off-diagonal quarters of the square, then those of each quarter, and so on.
        """
        size: Int = 32
        mask: Int = 0xFFFFFFFF  # the lower `size` bits of every 2 * size
        while size:
            for row in range(LANES):
                if not row & size:
                    self.swap(first + 2 * row, first + 2 * (row + size), size, mask)
            size >>= 1
            mask ^= mask << size

    def swap(self, a: Int, b: Int, shift: Int, mask: Int) -> None:
        """Trade the bits of b that `mask` marks with those of a that stand `shift` higher."""
        bits, at_a, at_b = self.bits, self.start(a), self.start(b)
        sign: Int = 1 << (63 - shift)
        for word in range(self.words):
            x, y = bits[at_a + word], bits[at_b + word]
            differ = ((x >> shift) ^ y) & mask
            bits[at_b + word] = y ^ differ
            bits[at_a + word] = x ^ (((differ ^ sign) - sign) << shift)  # bit 63 counts negative
