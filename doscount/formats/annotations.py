"""The lines of a DIMACS file that change what is counted. OPB has some of them too.

c t pwmc                 the task, in the Model Counting Competition
c p show 1 2 0           count the distinct values of these variables; also `c ind` and `vp`
c p weight -1 0.3 0      a model weighs the product of its literals' weights; also `w -1 0.3 0`
w 1 0.7                  Cachet's form, where -1 means 1 for both signs, and the default is 1/2
c weights 0.7 0.3 2 1    PySDD's form: for each variable, its weight if true and if false
c MUST MULTIPLY BY 2**4  what a preprocessor has divided out of the count
"""

import re
from dataclasses import replace
from fractions import Fraction

from doscount.formats import numbers
from doscount.formats.text import Text, quoted
from doscount.model.problem import MAX_VARIABLES, Problem
from doscount.numerals import from_digits

MAX_DEFAULT_WEIGHTS = 2_000_000

_LINE = re.compile(
    rb"""(?ix)
      c \ +t \ + (?P<task> (?:p|w|pw|wp)?mc | amc\S* ) \ *$
    | (?P<show> c \ +p \ +show\b | vp\ | c \ +ind (?= \ [-\d\ ]*+$ ) )
    | (?P<weight> c \ +p \ +weight\b | w\ )
    | (?P<weights> c \ +weights (?= (?: \ + [-+]?\.?\d\S*+ )++ \ *$ ) )
    | c \ +must \ + (?P<factor> mul?tiply | shift ) \ +by (?= \ *+[-+.\d] (?! .* \ [a-z]{2} ) )
    | (?P<hint> c \ +p \ + (?: optshow | exist ) \b )
    """
)
_FACTOR = re.compile(rb" *(?:2 *(?:\*\*|\^) *(\d+)|([-+]?)(\d+)(?:/(0*[1-9]\d*))?|(\S+))(?: +0)? *")


class Annotations:
    """Gathers such lines, in whatever order they come."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self.task = ""
        self.shown: set[int] | None = None
        self.only_ind = True  # until a projection is seen in another form
        self.weights: dict[int, tuple[int, Fraction]] = {}  # literal -> (place, weight)
        self.cachet = True  # until a weight is seen in another form
        self.strict: set[int] = set()  # the literals weighed in the competition's form
        self.listed: tuple[int, list[bytes]] | None = None  # the place and words of `c weights`
        self.multiplier: int | Fraction | None = None

    def take(self, place: int, line: bytes) -> bool:
        """Note a line if it is an annotation, and say whether it was."""
        match = _LINE.match(line)
        if match is None:
            return False
        rest = line[match.end() :]
        if match["task"]:
            self.task = match["task"].decode(errors="replace").lower().replace("wp", "pw")
            if self.task.startswith("amc"):
                cause = f"the task {quoted(self.task)} is not supported"
                raise self.text.refusal(place, cause, "use mc, wmc, pmc or pwmc")
        elif match["show"]:
            self._show(place, rest)
            self.only_ind &= match["show"].lower().endswith(b"ind")
        elif match["weight"]:
            self._weigh(place, rest, short=match.end() == 2)
        elif match["weights"]:
            if self.listed:
                raise self.text.refusal(place, "this is a second line of weights", "keep one")
            self.listed = place, rest.split()
        elif match["factor"]:
            self._multiply(place, b"2**" * (match["factor"].lower() == b"shift") + rest)
        return True

    def _show(self, place: int, rest: bytes) -> None:
        variables = numbers.literals(self.text, rest, place)
        if (variables < 0).any():
            raise self.text.refusal(place, "a projection has a negative number", "list variables")
        self.shown = self.shown or set()
        self.shown.update(variables[variables > 0].tolist())

    def _weigh(self, place: int, rest: bytes, short: bool) -> None:
        words = rest.split()
        literal = int(numbers.literals(self.text, words[0], place)[0]) if words else 0
        if not literal or len(words) < 2 or words[2:] not in ([], [b"0"]):
            remedy = "give one literal and one real weight, as in 'c p weight 1 0.3 0'"
            raise self.text.refusal(
                place, f"the weight {quoted(rest.strip())} cannot be read", remedy
            )
        value = self._number(place, words[1])
        cachet = short and literal > 0 and len(words) == 2
        self.cachet &= cachet
        if not short:
            self.strict.add(literal)
        if cachet and value == -1:
            value = Fraction(1)
            self._note(place, -literal, value)
        self._note(place, literal, value)

    def _number(self, place: int, word: bytes) -> Fraction:
        if re.search(rb"\d\*?[ij]$", word):
            cause = f"the weight {quoted(word)} is a complex number, which is not supported"
            raise self.text.refusal(place, cause, "use real weights")
        return Fraction(numbers.exact(self.text, place, word, "a weight", ratios=True))

    def _note(self, place: int, literal: int, value: Fraction) -> None:
        if self.weights.setdefault(literal, (place, value))[1] != value:
            raise self.text.refusal(place, f"literal {literal} has two weights", "keep one")

    def _multiply(self, place: int, rest: bytes) -> None:
        match = _FACTOR.fullmatch(rest) if len(rest) < MAX_VARIABLES // 10 else None
        if match is None:
            remedy = "write a number such as 24, 3/8 or 2**4"
            raise self.text.refusal(place, f"{quoted(rest.strip())} is not a multiplier", remedy)
        power, sign, top, bottom, other = match.groups()
        if power:
            value = Fraction(1 << numbers.whole(self.text, place, power, "a power", MAX_VARIABLES))
        elif top:  # it may have more digits than any other number of a file
            value = Fraction(from_digits(top.decode()), from_digits((bottom or b"1").decode()))
        else:
            value = self._number(place, other)
        if self.multiplier is not None:
            self.text.warn(f"line {self.text.line(place)} is a further multiplier; all apply")
            value *= self.multiplier
        value = -value if sign == b"-" else value
        self.multiplier = value.numerator if value.denominator == 1 else value

    def take_listed(self, variables: int | None) -> None:
        """Use the line `c weights`, given how many variables the header declares."""
        if self.listed is None:
            return
        place, words = self.listed
        if len(words) % 2:
            remedy = "give each variable its weight if true, and then if false"
            raise self.text.refusal(place, "this line has an odd number of weights", remedy)
        if variables is not None and len(words) < 2 * variables:
            self.text.warn(f"'c weights' covers only {len(words) // 2} variables; the rest weigh 1")
        self.cachet = False
        for at, word in enumerate(words):
            self._note(place, (at // 2 + 1) * (-1 if at % 2 else 1), self._number(place, word))

    @property
    def highest(self) -> int:
        """The highest variable that is named."""
        return max(map(abs, [*self.weights, *(self.shown or ())]), default=0)

    def applied(self, problem: Problem) -> Problem:
        return replace(
            problem,
            projection=self._projection(problem.variables),
            literal_weights=self._literal_weights(problem.variables),
            multiplier=1 if self.multiplier is None else self.multiplier,
            task=self.task,
        )

    def _projection(self, variables: int) -> tuple[int, ...] | None:
        if self.shown is None and "p" in self.task:
            self.text.warn(
                "the task is a projected count and no variable is shown, so it only asks if there "
                "is a solution; to count them all, drop the line 'c t'"
            )
            return ()
        if self.shown is None or len(self.shown) == variables:
            return None
        if self.task and "p" not in self.task and self.only_ind:
            self.text.warn(f"the task is {self.task}, so 'c ind' is a comment: all count")
            return None
        if self.task and "p" not in self.task:
            self.text.warn(f"the task is {self.task}, but the file has a projection, which is kept")
        return tuple(sorted(self.shown))

    def other_sign(self, literal: int) -> Fraction:
        """The weight of a literal's negation, where the file gives none."""
        place, value = self.weights[literal]
        if not 0 <= value <= 1 or (literal in self.strict and value in (0, 1)):
            cause = f"literal {literal} has a weight not between 0 and 1, and {-literal} has none"
            raise self.text.refusal(place, cause, "give the weights of both signs")
        return 1 - value

    def _literal_weights(self, variables: int) -> dict[int, Fraction]:
        both = {literal: value for literal, (_, value) in self.weights.items()}
        both |= {-literal: self.other_sign(literal) for literal in both if -literal not in both}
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
