"""Lists and ranges of numbers on the command line."""

from doscount.errors import InputError, flag

VALUES = "A number, a list such as 0.5,1,2, or a range FROM:TO:COUNT. May be repeated."


def all_values(name: str, words: list[str] | None) -> list[float] | None:
    """The numbers given to a flag, or None if it was not used."""
    numbers: list[float] = []
    for word in words or ():
        if (values := values_of(word)) is None:
            raise InputError(f"cannot read {flag(name)} {word!r}. {VALUES}")
        numbers += values
    return numbers or None


def values_of(word: str) -> list[float] | None:
    if "," in word:
        parts = [values_of(part) for part in word.split(",")]
        return None if None in parts else [value for part in parts for value in part or ()]
    try:
        if ":" not in word:
            return [float(word)]
        start, end, count = word.split(":")
        first, span, gaps = float(start), float(end) - float(start), int(count) - 1
    except ValueError:
        return None
    return [first + span * k / gaps for k in range(gaps + 1)] if 0 < gaps < 10**6 else None
