"""A network and its training data, as a problem whose density is the joint one.

Formula i gets the weight r[0] r[1] ... r[i - 1], where it can have from 0 to r[i] - 1 violations.
An energy is then a number in mixed radix, whose digits are the violations of each formula, and
every method for one-dimensional densities serves unchanged.
"""

import itertools
import math
import operator
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from doscount.errors import InputError
from doscount.formats.logic.atoms import atoms_of
from doscount.formats.logic.closing import read_query
from doscount.formats.logic.grounding import Grounding, Template
from doscount.formats.logic.loading import KnowledgeBase, load
from doscount.formats.logic.network import Database, Rule
from doscount.formats.logic.rewriting import Allowance
from doscount.formats.text import Text
from doscount.model.problem import Problem
from doscount.refimpl.formula import BoolArray, FloatArray, IntArray

MAX_WEIGHTS = 500


@dataclass(frozen=True, eq=False)
class Training:
    """The lists have an entry for each formula that is not hard."""

    problem: Problem
    owners: IntArray  # for each clause of `problem`, its formula in `rules`, or -1 if it is hard
    rules: list[Rule]
    groundings: list[int]
    violated: list[int]  # by the data
    radices: list[int]
    declarations: str  # the rest of the network, as text
    given: tuple[str, ...]  # the predicates that keep their values in the data

    @property
    def places(self) -> list[int]:
        """The weight of each formula in `problem`, and last a bound on the energy."""
        return list(itertools.accumulate(self.radices, operator.mul, initial=1))

    @property
    def stated(self) -> FloatArray:
        """The weights in the file, and 0 where there is none."""
        return np.array([float(rule.weight or 0) for rule in self.rules])

    @property
    def fixed(self) -> BoolArray:
        return np.array([rule.fixed for rule in self.rules])

    def combinations(self, weights: IntArray, unit: int) -> int:
        """A bound on the levels of a part whose clauses weigh these multiples of `unit`."""
        clauses = Counter(weight * unit for weight in weights.tolist())
        pairs = zip(self.places, self.radices, strict=False)
        return math.prod(min(radix, 1 + clauses[place]) for place, radix in pairs)

    def digits(self, energies: IntArray, unit: int) -> FloatArray:
        """A row for each energy, given in multiples of `unit`, with each formula's violations."""
        places = self.places
        rest = energies.astype(np.int64 if places[-1] < 2**62 else object) * unit
        columns = [
            rest // place % radix for place, radix in zip(places, self.radices, strict=False)
        ]
        return np.array(columns, dtype=float).T


def read_training(
    model: Text, data: Text, format: str, split: bool, query: str | Iterable[str] | None
) -> Training:
    base = load(model, data, format, split, unknowns=False)
    soft = [number for number, rule in enumerate(base.rules) if not rule.hard]
    if not 0 < len(soft) <= MAX_WEIGHTS:
        cause = f"it has {len(soft)} formulas with a weight to learn"
        raise model.refusal(None, cause, f"write from 1 to {MAX_WEIGHTS}, without a period")
    given = _given_predicates(model, base, query)
    known = [
        Database(world.network, {name: world.facts.get(name, {}) for name in given})
        for world in base.worlds
    ]
    grounding = Grounding(base.rules, atoms_of(known, [given] * len(known)))
    violations, sizes = _violations(base, data), grounding.sizes()
    problem, owners = grounding.problem()
    clauses = Counter(owners)
    hard = [f"{rule.sentence}." for rule in base.rules if rule.hard]
    position = {number: k for k, number in enumerate(soft)}
    training = Training(
        problem,
        np.array([-1 if owner is None else position[owner] for owner in owners], dtype=np.int64),
        rules=[base.rules[number] for number in soft],
        groundings=[sizes[number] for number in soft],
        violated=[violations[number] for number in soft],
        radices=[1 + min(sizes[number], clauses[number]) for number in soft],
        declarations="\n".join([base.network.declarations(), *hard]),
        given=given,
    )
    place = dict(zip(soft, training.places, strict=False))
    weights = [None if owner is None else place[owner] for owner in owners]
    warnings = (*model.warnings, *data.warnings)
    problem = replace(problem, weights=weights, name=model.name, warnings=warnings)
    return replace(training, problem=problem)


def _given_predicates(
    model: Text, base: KnowledgeBase, query: str | Iterable[str] | None
) -> tuple[str, ...]:
    """With a query, the likelihood is that of its predicates given all the others."""
    predicates = base.network.predicates
    asked = read_query(query or "", base.network)
    if asked.atoms:
        raise InputError("for learn, --query takes whole predicates, as in 'Smokes,Cancer'")
    if asked.predicates:
        return tuple(name for name in predicates if name not in asked.predicates)
    unstarred = [name for name, predicate in predicates.items() if not predicate.starred]
    if 0 < len(unstarred) < len(predicates):
        model.warn(
            "the likelihood is that of all atoms, the starred ones too; to take those as given, "
            f"as Tuffy does, pass --query {','.join(unstarred)}"
        )
    return ()


def _violations(base: KnowledgeBase, data: Text) -> list[int]:
    """How many groundings of each formula are false in the data, which must be possible."""
    worlds = atoms_of(base.worlds, [base.network.predicates] * len(base.worlds))
    Grounding([], worlds)  # refuses a world that breaks a `!` or a `?`
    counts, allowance = [], Allowance()
    for rule in base.rules:
        counts.append(sum(Template(rule, world, allowance).violations() for world in worlds))
        if rule.hard and counts[-1]:
            cause = f"{data.path} violates {counts[-1]} groundings of this hard formula"
            raise rule.origin.refusal(cause, "correct the data, or remove the closing period")
    return counts
