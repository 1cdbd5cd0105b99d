"""The lines of a DIMACS file that change what is counted: projections and literal weights.

c t pwmc             the task, in the Model Counting Competition
c p show 1 2 0       count the distinct values of these variables; also `c ind` and `vp`
c p weight -1 0.3 0  a model weighs the product of its literals' weights; also `w -1 0.3 0`
w 1 0.7              Cachet's form, where -1 means 1 for both signs, and the default is 1/2
"""

import re
from fractions import Fraction

from doscount.formats import numbers
from doscount.formats.text import Text, quoted

MAX_DEFAULT_WEIGHTS = 2_000_000

_TASK = re.compile(rb"c +t +([wp]*mc|amc\S*) *$", re.IGNORECASE)
_SHOW = re.compile(rb"c +p +show\b|vp |c +ind(?= [-\d ]*$)", re.IGNORECASE)
_WEIGHT = re.compile(rb"c +p +weight\b|w ", re.IGNORECASE)


class Annotations:
    """Gathers such lines, in whatever order they come."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.task = ""
        self.shown: set[int] | None = None
        self.weights: dict[int, tuple[int, Fraction]] = {}  # literal -> (place, weight)
        self.cachet = True  # until a weight is seen in another form

    def take(self, place: int, line: bytes) -> bool:
        """Note a line if it is an annotation, and say whether it was."""
        if match := _TASK.match(line):
            self.task = match[1].decode(errors="replace").lower()
            if self.task.startswith("amc"):
                cause = f"the task {quoted(self.task)} is not supported"
                raise self.text.refusal(place, cause, "use mc, wmc, pmc or pwmc")
        elif match := _SHOW.match(line):
            self._show(place, line[match.end() :])
        elif match := _WEIGHT.match(line):
            self._weigh(place, line[match.end() :].split(), short=match.end() == 2)
        return match is not None

    def _show(self, place: int, rest: bytes) -> None:
        variables = numbers.literals(self.text, rest, place)
        if (variables < 0).any():
            raise self.text.refusal(place, "a projection has a negative number", "list variables")
        self.shown = self.shown or set()
        self.shown.update(variables[variables > 0].tolist())

    def _weigh(self, place: int, words: list[bytes], short: bool) -> None:
        literal = int(numbers.literals(self.text, words[0], place)[0]) if words else 0
        if not literal or len(words) < 2 or words[2:] not in ([], [b"0"]):
            remedy = "give one literal and one weight, as in 'c p weight 1 0.3 0'"
            raise self.text.refusal(place, "this weight line cannot be read", remedy)
        value = Fraction(numbers.exact(self.text, place, words[1], "a weight", ratios=True))
        cachet = short and literal > 0 and len(words) == 2
        self.cachet &= cachet
        given = {literal: value}
        if cachet and value == -1:
            given = {literal: Fraction(1), -literal: Fraction(1)}
        for literal, value in given.items():
            if self.weights.setdefault(literal, (place, value))[1] != value:
                raise self.text.refusal(place, f"literal {literal} has two weights", "keep one")

    @property
    def highest(self) -> int:
        """The highest variable that is named."""
        return max(map(abs, [*self.weights, *(self.shown or ())]), default=0)

    def projection(self, variables: int) -> tuple[int, ...] | None:
        if self.shown is None and "p" in self.task:
            self.text.warn("the task is a projected count, but no variable is shown: all count")
        if self.shown is None or len(self.shown) == variables:
            return None
        if self.task and "p" not in self.task:
            self.text.warn(f"the task is {self.task}, but the file has a projection, which is kept")
        return tuple(sorted(self.shown))

    def literal_weights(self, variables: int) -> dict[int, Fraction]:
        """The weights of both signs. Where only w is given, the other sign weighs 1 - w."""
        both = {literal: value for literal, (_, value) in self.weights.items()}
        for literal, (place, value) in self.weights.items():
            if -literal not in both and not 0 <= value <= 1:
                cause = f"literal {literal} has a weight outside 0 to 1, and {-literal} has none"
                raise self.text.refusal(place, cause, "give the weights of both signs")
            both.setdefault(-literal, 1 - value)
        if both and self.task and "w" not in self.task:
            self.text.warn(f"the task is {self.task}, but the file has weights, which are kept")
        if both and self.cachet and (missing := variables - len(both) // 2):
            if missing > MAX_DEFAULT_WEIGHTS:
                cause = f"more than {MAX_DEFAULT_WEIGHTS:,} variables have no 'w' line"
                raise self.text.refusal(None, cause, "write the weights as 'c p weight' lines")
            self.text.warn(f"{missing} variables have no 'w' line: as in Cachet, they weigh 1/2")
            both = dict.fromkeys(range(-variables, variables + 1), Fraction(1, 2)) | both
            del both[0]
        return both
