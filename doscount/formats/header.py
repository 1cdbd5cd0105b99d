"""What a header promises, held against what the file has. One rule serves every format."""

from dataclasses import dataclass

from doscount.formats.text import Text


@dataclass(frozen=True)
class Header:
    place: int
    variables: int
    constraints: int


def check_constraints(
    text: Text, header: Header | None, found: int, noun: str, ignore: bool, hint: str = ""
) -> None:
    """More than was promised is read with a warning. Less may be a cut-off file."""
    if header is None or found == header.constraints:
        return
    cause = f"the header declares {header.constraints} {noun}, but the file has {found}{hint}"
    if found < header.constraints and not ignore:
        remedy = "it may be cut off or damaged: repair it, or read it as it is with --ignore-header"
        raise text.refusal(header.place, cause, remedy)
    text.warn(f"{cause}; all {found} were read")


def settle_variables(text: Text, header: Header | None, used: int) -> int:
    """How many variables there are, given that the highest in use is number `used`."""
    if header is None:
        text.warn(f"no header gives the number of variables, so it is taken to be {used}")
        return used
    if used > header.variables:
        text.warn(f"the header declares {header.variables} variables, but the file uses {used}")
    return max(used, header.variables)
