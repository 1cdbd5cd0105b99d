"""A whole density from one weighted count.

Weigh each assignment by x to the power of its energy. The weighted count is then a polynomial in x
whose coefficients are the density. Now let x be a power of two that is larger than any coefficient.
The count is one long integer, no digit of which carries into the next, so its digits in base x are
the coefficients (Kronecker substitution). Any counter with exact weights will do.
"""


def digit_bytes(feasible: int) -> int:
    """So many bytes hold any level, if there are so many feasible assignments in all."""
    return feasible.bit_length() // 8 + 1


def power(cost: int, size: int) -> int:
    """x to the power of `cost`, where a digit has `size` bytes."""
    return 1 << (8 * size * cost)


def coefficients(count: int, size: int) -> dict[int, int]:
    """For each cost that occurs, how many assignments have it."""
    data = count.to_bytes(count.bit_length() // 8 + 1, "little")
    digits = (int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size))
    return {cost: digit for cost, digit in enumerate(digits) if digit}
