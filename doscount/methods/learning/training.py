"""A network and its training data, as a problem whose density is the joint one.

Formula i gets the weight r[0] r[1] ... r[i - 1], where it can have from 0 to r[i] - 1 violations.
An energy is then a number in mixed radix, whose digits are the violations of each formula, and
every sampler of one-dimensional densities serves unchanged.
"""

import itertools
import math
import operator
from collections import Counter
from dataclasses import replace

import numpy as np

from doscount.errors import InputError
from doscount.formats.logic.atoms import Atoms
from doscount.formats.logic.grounding import Grounding
from doscount.formats.logic.reading import read_facts, read_network
from doscount.formats.logic.rewriting import rewritten
from doscount.formats.text import Text
from doscount.refimpl.formula import FloatArray, IntArray

MAX_WEIGHTS = 500
MAX_ENERGY_BITS = 900


class Training:
    """`rules` has all formulas, and `soft` the numbers of those whose weights are learned."""

    def __init__(self, model: Text, data: Text, split: bool) -> None:
        self.network = read_network(model)
        facts = read_facts(data, self.network, unknowns=False)
        atoms = Atoms(self.network, {})
        world = Atoms(self.network, {name: facts.get(name, {}) for name in atoms.tables})
        self.rules = rewritten(self.network, split)
        self.soft = [number for number, rule in enumerate(self.rules) if not rule.hard]
        if not 0 < len(self.soft) <= MAX_WEIGHTS:
            cause = f"it has {len(self.soft)} formulas with a weight to learn"
            raise model.refusal(None, cause, f"write from 1 to {MAX_WEIGHTS}, without a period")
        grounding = Grounding(self.rules, atoms)
        violations = [template.violations(world) for template in grounding.templates]
        self._check_hard(violations, world, data)
        self.violated = [violations[number] for number in self.soft]
        self.groundings = [grounding.templates[number].groundings for number in self.soft]
        problem, owners = grounding.problem()
        clauses = Counter(owners)
        self.radices = [
            1 + min(groundings, clauses[number])
            for number, groundings in zip(self.soft, self.groundings, strict=True)
        ]
        self.places = list(itertools.accumulate(self.radices, operator.mul, initial=1))
        if self.places[-1].bit_length() > MAX_ENERGY_BITS:
            raise self.too_large()
        place = dict(zip(self.soft, self.places, strict=False))
        weights = [None if owner is None else place[owner] for owner in owners]
        self.problem = replace(
            problem, weights=weights, name=model.name, warnings=tuple(data.warnings)
        )

    def _check_hard(self, violations: list[int], world: Atoms, data: Text) -> None:
        Grounding([], world)  # refuses a world that breaks a `!` or a `?`
        for rule, count in zip(self.rules, violations, strict=True):
            if rule.hard and count:
                cause = f"{data.path} violates {count} groundings of this hard formula"
                raise rule.origin.refusal(cause, "correct the data, or remove the closing period")

    def too_large(self) -> InputError:
        return InputError(
            f"the joint density of these {len(self.soft)} formulas has too many levels to "
            "estimate, one for each combination of their violations; use fewer formulas or a "
            "smaller domain"
        )

    def combinations(self, weights: IntArray, unit: int) -> int:
        """A bound on the levels of a part whose clauses weigh these multiples of `unit`."""
        clauses = Counter(weight * unit for weight in weights.tolist())
        pairs = zip(self.places, self.radices, strict=False)
        return math.prod(min(radix, 1 + clauses[place]) for place, radix in pairs)

    def digits(self, energies: IntArray, unit: int) -> FloatArray:
        """A row for each energy, given in multiples of `unit`, with each formula's violations."""
        rest = energies.astype(np.int64 if self.places[-1] < 2**62 else object) * unit
        columns = [
            rest // place % radix for place, radix in zip(self.places, self.radices, strict=False)
        ]
        return np.array(columns, dtype=float).T
