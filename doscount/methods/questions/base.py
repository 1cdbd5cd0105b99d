"""What all questions share."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar

from doscount.methods.findings import Findings, Quantity, joint_confidence
from doscount.model.encoding import Encoding
from doscount.model.problem import Problem
from doscount.refimpl.formula import IntArray
from doscount.results.base import Header, Result
from doscount.results.bounds import Bounds
from doscount.results.samples import as_literals

F = TypeVar("F", bound=Findings)
R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class Question(Generic[F, R]):
    """A method answers a question with findings `F`, from which the result `R` is made."""

    # The command. A method answers by its function of this name.
    name: ClassVar[str]

    @property
    def counting(self) -> bool:
        """Whether it is about the solutions alone, so that an encoding need keep no other level."""
        return False

    @property
    def extra(self) -> str | None:
        """The flag with which it was asked, if that is one of the table's `EXTRAS`."""
        return None

    def pose(self, problem: Problem) -> Problem:
        """The problem as this question reads it. Whatever does not apply leaves a warning."""
        return problem

    def check(self, encoding: Encoding) -> None:
        """Raise `FeatureError` if an answer for the encoded problem could not be decoded."""

    def identity(self) -> dict[str, Any]:
        """What a checkpoint must share with the run that continues it."""
        return {"command": self.name}

    def unanswered(self, problem: Problem) -> F:
        """The findings of a method that came to nothing."""
        raise NotImplementedError

    def verify(self, problem: Problem, findings: F) -> None:
        """Raise `RunError` if an assignment in the findings is not what they say it is."""

    def result(self, problem: Problem, findings: F, header: Header) -> R:
        """`problem` is the one that the user gave."""
        raise NotImplementedError


def warned(problem: Problem, warning: str) -> Problem:
    return replace(problem, warnings=(*problem.warnings, warning))


def by_energy(problem: Problem) -> Problem:
    """For a question about energies, which a file's instructions for counting do not change."""
    if problem.projection is None and not problem.literal_weights and problem.multiplier == 1:
        return problem
    return warned(
        replace(problem, projection=None, literal_weights={}, multiplier=1),
        "this result is over all variables, with no literal weights: the file's projection, "
        "weights and multiplier apply to `count` alone",
    )


def spelled(problem: Problem, values: IntArray) -> list[int]:
    """An assignment as DIMACS literals, or as its values if a variable is not just 0 or 1."""
    if problem.sizes is None and problem.lowest is None:
        return as_literals(values)
    spelling: list[int] = (values + (0 if problem.lowest is None else problem.lowest)).tolist()
    return spelling


def bounds_of(value: Quantity) -> Bounds:
    """What is proved, as a result shows it."""
    lower, upper = value.lower, value.upper
    proved = [bound for bound in (lower, upper) if bound]
    return Bounds(
        log10_lower_bound=lower.log10 if lower else None,
        log10_upper_bound=upper.log10 if upper else None,
        bound_confidence=joint_confidence(proved) if proved else None,
        lower_bound_engine=lower.engine if lower else None,
        upper_bound_engine=upper.engine if upper else None,
    )


def engines_of(*values: Quantity) -> tuple[str, ...]:
    parts = (part for value in values for part in (value.estimate, value.lower, value.upper))
    return tuple(dict.fromkeys(part.engine for part in parts if part))
