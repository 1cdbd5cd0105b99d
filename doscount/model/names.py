"""What users call their variables."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

_NAMING = re.compile(r"[cC] +([1-9]\d{0,8})\$? +(?![-+.\d ]*+$)(.+)")  # and not an old clause
_COUNTED = re.compile(r"(?:var|variable|clause|literal|solution|model)s\b.*|clause\b.*")


@dataclass(frozen=True)
class SomeNames(Sequence[str]):
    """The name of each variable in turn. One that has none is called by its number."""

    given: Mapping[int, str]  # by variable, from 1
    variables: int

    def __len__(self) -> int:
        return self.variables

    def __getitem__(self, place: Any) -> Any:
        chosen = range(1, self.variables + 1)[place]
        if isinstance(chosen, range):
            return [self[variable - 1] for variable in chosen]
        return self.given.get(chosen) or str(chosen)


def names_in_comments(comments: Iterable[str], variables: int) -> SomeNames | None:
    """From the lines `c 1 NAME`, with which FeatureIDE and others name their variables.

    A comment such as `c 40 clauses follow` is prose. So a name counts nothing, and unless most
    variables are named, it is a single word.
    """
    given: dict[int, str] = {}
    for match in map(_NAMING.match, comments):
        if match and not _COUNTED.fullmatch(match[2]) and (variable := int(match[1])) <= variables:
            name = match[2].strip()
            if variable not in given or _is_prose(given[variable]):
                given[variable] = name
    if 2 * len(given) <= variables or len(given) == 1:
        given = {variable: name for variable, name in given.items() if not _is_prose(name)}
    bare = (name[1:-1] if re.fullmatch(r'".+"', name) else name for name in given.values())
    return SomeNames(dict(zip(given, distinct(bare), strict=True)), variables) if given else None


def _is_prose(text: str) -> bool:
    return " " in text and not text.startswith('"')


def distinct(labels: Iterable[object]) -> list[str]:
    """The labels as text. One that comes again gets a number, so that a name is one variable."""
    names: dict[str, None] = {}
    times: Counter[str] = Counter()
    for label in map(str, labels):
        name = label
        while name in names:
            times[label] += 1
            name = f"{label}'{times[label] + 1}"
        names[name] = None
    return list(names)
