"""`--assume`: what a user says of some variables, checked and noted in the problem."""

import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from doscount.errors import InputError
from doscount.model.clauses import listed_formula
from doscount.model.problem import Problem

Assumptions: TypeAlias = str | int | Iterable[int | str] | Mapping[Any, int]

_WORD = re.compile(r'(?:"[^"]*"|\([^()]*\)|[^\s,;])+')  # an atom may hold commas and spaces
_PARTS = re.compile(r"([-!~+]?)(.+?)(?:=([-+]?\d{1,18}))?", re.DOTALL)


def assume(problem: Problem, assumptions: Assumptions | None) -> Problem:
    """The problem over just the assignments that agree with the assumptions.

    Args:
        problem: any problem. It keeps its variables, and its earlier assumptions.
        assumptions: literals and names, as in `"1 -3"`, `[1, -3]` or `"Smokes(Ada) !Smokes(Bo)"`.
            `"4=2"` and `{4: 2}` give variable 4 the value 2. Where the variables have labels, as
            in a graph, the keys of a dictionary are labels.
    """
    if assumptions is None:
        return problem
    spelled = {name: v for v, name in enumerate(problem.names or (), 1)}
    names = {_bare(name): v for name, v in spelled.items()} | spelled
    pairs, possible = set(problem.assumed), True
    for sign, name, value in _given(assumptions, names):
        if name not in names and problem.known is not None and name in problem.known:
            possible &= problem.known[name] == (sign in ("", "+") if value is None else value)
        else:
            pairs.add(_checked(problem, names, sign, name, value))
    if not isinstance(assumptions, Mapping) and _has_numbers(names):
        warning = f"--assume counts variables from 1, not by label: 1 is {next(iter(names))!r}"
        problem = replace(problem, warnings=(*problem.warnings, warning))
    if not possible:
        problem = problem.extended(listed_formula(problem.variables, [[]]), [None])
    if len(dict(pairs)) < len(pairs) or not possible:
        warning = "the assumptions contradict each other or the evidence: no assignment agrees"
        problem = replace(problem, warnings=(*problem.warnings, warning))
    return replace(problem, assumed=tuple(sorted(pairs)))


def _bare(name: str) -> str:
    return "".join(name.split())


def _given(assumptions: Assumptions, names: dict[str, int]) -> Iterator[tuple[str, str, Any]]:
    """(sign, variable, value) for each assumption, where a literal has the value None."""
    if isinstance(assumptions, Mapping):
        for key, value in assumptions.items():  # a key is a label, even one that is a number
            name = str(key) if str(key) in names else _bare(str(key))
            if name not in names and _has_numbers(names):
                raise InputError(f"assume: {key!r} is not a label of this problem")
            yield "", str(names.get(name, name)), value
        return
    many = isinstance(assumptions, Iterable) and not isinstance(assumptions, str)
    words: list[str] = []
    for item in map(str, assumptions if many else [assumptions]):  # type: ignore[arg-type]
        whole = _named(item, names) and not _bare(item).lstrip("-+!~").isdecimal()
        words += [item] if whole else map(_bare, _WORD.findall(item.replace("\u2212", "-")))
    for word in words[: -1 if words[1:] and words[-1] == "0" else None]:  # as DIMACS closes a line
        match = _PARTS.fullmatch(word)
        assert match
        sign, name = match[1], match[2].strip('"') if match[2].strip('"') in names else match[2]
        named = not word.lstrip("-+").isdigit() and _named(word, names)
        yield (*named, None) if named else (sign, name, match[3] and int(match[3]))


def _named(word: str, names: dict[str, int]) -> tuple[str, str] | None:
    """The sign and the name, if the word is just that. A name may hold any character."""
    if word in names:
        return "", word
    return (word[0], word[1:]) if word[1:] in names and word[0] in "-!~+" else None


def _has_numbers(names: dict[str, int]) -> bool:
    """Whether a label could be taken for another variable's number."""
    return any(name.isdecimal() and name != str(v) for name, v in names.items())


def _checked(
    problem: Problem, names: dict[str, int], sign: str, name: str, value: Any
) -> tuple[int, int]:
    """The variable from 1, and its value from 0."""
    variable = int(name) if name.isdecimal() and len(name) < 20 else names.get(name, 0)
    own = problem.variables - problem.auxiliary
    if not 1 <= variable <= own:
        remedy = f"use numbers from 1 to {own}, with a minus sign for false"
        if problem.names:
            remedy += f", or names such as {problem.names[0]!r}"
        raise InputError(f"--assume: {name[:40]!r} is not a variable of this problem; {remedy}")
    size = int(problem.domain_sizes[variable - 1])
    low = 0 if problem.lowest is None else int(problem.lowest[variable - 1])
    if value is None and (size, low) == (2, 0):
        return variable, int(sign in ("", "+"))
    whole = isinstance(value, numbers.Real) or hasattr(value, "dtype")
    if sign or not whole or not low <= value < low + size or value != int(value):
        raise InputError(
            f"--assume: variable {name} takes the values {low} to {low + size - 1}; "
            f"write one of them as in '{name}={low}'"
        )
    return variable, int(value) - low
