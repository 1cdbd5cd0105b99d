"""What users call their variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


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
