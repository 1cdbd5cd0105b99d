"""From first-order formulas to clauses over ground atoms.

Each formula is turned into clauses once, over its atoms as they are written, variables and all.
NumPy then puts in the atoms of all groundings together. Two atoms that turn out to be the same, or
one that a database fixes, only simplify those clauses: their violations stay mutually exclusive.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from doscount.formats.logic.atoms import TRUE, Atoms
from doscount.formats.logic.network import Origin, Predicate, Rule
from doscount.formats.logic.rewriting import Allowance, bindings
from doscount.formats.logic.syntax import Atom, Sentence, Term, free_variables
from doscount.model.problem import MAX_LITERALS, MAX_VARIABLES, Problem, clause_problem
from doscount.refimpl.formula import IntArray
from doscount.refimpl.logic import propositions
from doscount.refimpl.logic.propositions import Proposition, iff, join, negation

MAX_GROUNDINGS = 10_000_000
TREE_EFFORT = 4000  # beyond that of a plain clause; enough for any formula of seven atoms


class Template:
    """A formula with its quantifiers written out: a proposition over the atoms in `numbers`."""

    def __init__(self, rule: Rule, atoms: Atoms, allowance: Allowance) -> None:
        self.rule, self.atoms, self._allowance = rule, atoms, allowance
        self.numbers: dict[Atom, int] = {}
        self.proposition = self._written_out(rule.sentence, {})
        self.free = free_variables(rule.sentence)
        self.shape = atoms.shape([rule.types[name] for name in self.free])
        self.groundings = math.prod(self.shape)

    def _written_out(self, sentence: Sentence, values: Mapping[str, Term]) -> Proposition:
        self._allowance.spend(1, self.rule)
        if isinstance(sentence, Atom):
            return self.numbers.setdefault(sentence.substituted(values), len(self.numbers) + 1)
        if sentence.bound:
            cases = bindings(sentence.bound, self.rule, self.atoms.network)
            parts = [self._written_out(sentence.parts[0], {**values, **case}) for case in cases]
        else:
            parts = [self._written_out(part, values) for part in sentence.parts]
        if sentence.operator in ("!", "=>"):
            parts[0] = negation(parts[0])
        if sentence.operator == "<=>":
            return iff(*parts)
        return join("and" if sentence.operator in ("^", "FORALL") else "or", parts)

    def columns(self) -> dict[int, IntArray]:
        """For each atom's number, its literal in every grounding."""
        rest, values = np.arange(self.groundings), {}
        for name, size in zip(reversed(self.free), reversed(self.shape), strict=True):
            rest, values[name] = np.divmod(rest, size)
        rule = self.rule
        return {
            number: np.broadcast_to(
                self.atoms.literals(atom, values, rule.types, rule.origin), len(rest)
            )
            for atom, number in self.numbers.items()
        }

    def violations(self) -> int:
        """How many groundings are false, if every atom is fixed."""
        values = {number: column > 0 for number, column in self.columns().items()}
        return int(np.sum(~propositions.holds(self.proposition, values, self.groundings)))


class Grounding:
    """The clauses of all formulas, and of the arguments that are marked `!` or `?`.

    `templates[k]` has formula k's template in each of the independent worlds.
    """

    def __init__(self, rules: Sequence[Rule], worlds: Sequence[Atoms]) -> None:
        self.variables = self._atoms = worlds[-1].last
        self._lengths = [np.zeros(1, dtype=np.int64)]
        self._literals = [np.zeros(0, dtype=np.int64)]
        self._owners: list[int | None] = []
        self._room = MAX_LITERALS
        allowance = Allowance()
        self.templates = [[Template(rule, atoms, allowance) for atoms in worlds] for rule in rules]
        self.groundings = 0
        plans = [  # all limits come first
            (None if template.rule.hard else number, template, *self._plan(template))
            for number, templates in enumerate(self.templates)
            for template in templates
        ]
        for plan in plans:
            self._add_formula(*plan)
        for atoms in worlds:
            for name, predicate in atoms.network.predicates.items():
                if any(predicate.marks):
                    groups = exclusive_groups(atoms.tables[name], atoms, predicate)
                    self._add_exclusion(groups, predicate)

    def sizes(self) -> list[int]:
        """How many groundings each formula has."""
        return [sum(template.groundings for template in row) for row in self.templates]

    def problem(self) -> tuple[Problem, list[int | None]]:
        """The clauses, with no weights yet, and the formula of each, or None if it is hard."""
        starts = np.cumsum(np.concatenate(self._lengths))
        problem = clause_problem(
            self.variables, starts, np.concatenate(self._literals), self._owners
        )
        owners = [None if owner is None else int(owner) for owner in problem.weights or ()]
        gates = self.variables - self._atoms
        return replace(problem, constraints=self.groundings, auxiliary=gates), owners

    def _plan(self, template: Template) -> tuple[list[list[int]], list[list[int]], int]:
        """Its weighted clauses, its hard ones, and the number of the last variable in them."""
        proposition, last = template.proposition, len(template.numbers)
        effort = TREE_EFFORT + 4 * propositions.size(proposition)
        weighted, hard = propositions.exclusive_clauses(proposition, effort), list[list[int]]()
        if weighted is None:
            literal, hard, last = propositions.defined(proposition, last)
            weighted = [[literal]]
        self.groundings += template.groundings
        if self.groundings > MAX_GROUNDINGS:
            cause = f"with this formula there are more than {MAX_GROUNDINGS:,} groundings"
            raise template.rule.origin.refusal(cause, "use fewer variables or constants")
        each = max(sum(map(len, weighted + hard)), last, len(template.free))
        self._reserve(template.groundings * each, template.rule.origin)
        return weighted, hard, last

    def _reserve(self, literals: int, origin: Origin) -> None:
        self._room -= literals
        if self._room < 0:
            cause = f"with this, the ground clauses have more than {MAX_LITERALS:,} literals"
            raise origin.refusal(cause, "use fewer variables or constants")

    def _add_formula(
        self,
        owner: int | None,
        template: Template,
        weighted: list[list[int]],
        hard: list[list[int]],
        last: int,
    ) -> None:
        columns, origin = template.columns(), template.rule.origin
        for number in range(len(columns) + 1, last + 1):
            columns[number] = self.variables + 1 + np.arange(template.groundings)
            self.variables += template.groundings
        if self.variables > MAX_VARIABLES:
            cause = f"with this formula there are more than {MAX_VARIABLES:,} variables"
            raise origin.refusal(cause, "use fewer quantifiers or constants")
        for clauses, whose in ((weighted, owner), (hard, None)):
            for clause in clauses:
                block = np.empty((template.groundings, len(clause)), dtype=np.int64)
                for position, literal in enumerate(clause):
                    block[:, position] = columns[literal] if literal > 0 else -columns[-literal]
                self._add(block, whose, origin)

    def _add_exclusion(self, groups: IntArray, predicate: Predicate) -> None:
        self._reserve(groups.size * groups.shape[1], predicate.origin)
        self.groundings += len(groups)
        if "!" in predicate.marks:
            self._add(groups, None, predicate.origin)
        pairs = np.transpose(np.triu_indices(groups.shape[1], 1))
        self._add(-groups[:, pairs].reshape(-1, 2), None, predicate.origin)

    def _add(self, block: IntArray, owner: int | None, origin: Origin) -> None:
        """Clauses, one to a row. Those that the facts satisfy go, and so do false literals."""
        block = block[~(block == TRUE).any(axis=1)]
        lengths = (block != -TRUE).sum(axis=1)
        if owner is None and not lengths.all():
            cause = "this hard constraint cannot hold with the constants and facts given"
            raise origin.refusal(cause, "correct the one or the other; unlisted atoms are false")
        self._lengths.append(lengths)
        self._literals.append(block[block != -TRUE])
        self._owners += [owner] * len(block)


def exclusive_groups(table: IntArray, atoms: Atoms, predicate: Predicate) -> IntArray:
    """A row for each value of the unmarked arguments, with the atoms that exclude one another."""
    shape = atoms.shape(predicate.types)
    order = sorted(range(len(shape)), key=lambda axis: bool(predicate.marks[axis]))
    width = math.prod(size for size, mark in zip(shape, predicate.marks, strict=True) if mark)
    rows = math.prod(size for size, mark in zip(shape, predicate.marks, strict=True) if not mark)
    return table.reshape(shape).transpose(order).reshape(rows, width)
