"""How large a problem may be. A larger one is refused before its memory is taken."""

from doscount.errors import InputError

MAX_VARIABLES = 10_000_000
MAX_LITERALS = 50_000_000


def check_size(variables: int, literals: int) -> None:
    if variables > MAX_VARIABLES or literals > MAX_LITERALS:
        raise InputError(
            f"the problem is too large: the limits are {MAX_VARIABLES:,} variables "
            f"and {MAX_LITERALS:,} literals"
        )
