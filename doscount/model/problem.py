"""A problem as the user means it. Input is cleaned here, once, and trusted from then on."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from doscount.errors import InputError
from doscount.model import couplings, objects
from doscount.model.clauses import clause_formula, cleaned, joined, listed_formula
from doscount.model.constraints import Constraint, Table, Term, Values
from doscount.model.constraints import Weight as Weight
from doscount.model.features import Feature
from doscount.model.limits import MAX_LITERALS as MAX_LITERALS
from doscount.model.limits import MAX_VARIABLES as MAX_VARIABLES
from doscount.model.limits import check_size as check_size
from doscount.model.linear import Range, Row, matrix_rows, row_formula, sizes_of
from doscount.model.quadratic import Terms, edge_clauses, product_clauses, spin_parity
from doscount.model.tables import table_clauses
from doscount.refimpl.formula import Formula, IntArray


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Constraints over variables. Get one from `doscount.read` or a `from_` method.

    The public attributes are `variables`, `constraints`, `name` and `warnings`.
    """

    # The clauses or the linear rows, without those that always hold, and with every weight 1.
    formula: Formula
    # As many as the input had.
    constraints: int
    # One for each constraint of `formula`, where None is a hard one. None if the whole
    # problem is unweighted: every constraint then costs 1, and a solution violates none.
    weights: Sequence[Weight | None] | None = None
    # Added to the energy of every assignment.
    offset: Weight = 0
    # Variable v takes the values 0 .. sizes[v] - 1. None if all are 0/1.
    sizes: IntArray | None = None
    # For counting: the variables (from 1) to project on, and the weights of both literals of
    # each weighted variable.
    projection: tuple[int, ...] | None = None
    literal_weights: dict[int, Fraction] = field(default_factory=dict)
    name: str = ""
    warnings: tuple[str, ...] = ()
    # The parities, products, DNF terms and tables. Each holds its own weight.
    others: tuple[Constraint, ...] = ()
    # For counting: a factor of the count, and the task that the file states, such as "pmc".
    multiplier: int | Fraction = 1
    task: str = ""
    # (variable, value): only the assignments that agree exist. `encode` substitutes them.
    assumed: tuple[tuple[int, int], ...] = ()
    # What the user calls variable v and its value 0: names[v - 1] and lowest[v - 1].
    names: Sequence[str] | None = None
    lowest: IntArray | None = None
    # The named atoms that evidence has fixed, and that are therefore no variables.
    known: Mapping[str, bool] | None = None
    # So many of the last variables are gates, which the hard constraints define from the others.
    auxiliary: int = 0
    # Whether it is a distribution in itself, as a spin system is, and not costs to be avoided.
    thermal: bool = False

    @property
    def variables(self) -> int:
        return self.formula.variables

    @cached_property
    def domain_sizes(self) -> IntArray:
        return np.full(self.variables, 2) if self.sizes is None else self.sizes

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        return tuple(it for it in self.others if isinstance(it, Table))

    @cached_property
    def shown(self) -> frozenset[int] | None:
        return None if self.projection is None else frozenset(self.projection)

    @property
    def costs(self) -> list[Weight | None]:
        """The weights of all constraints but the tables."""
        own = [1] * self.formula.constraints if self.weights is None else self.weights
        return [*own, *(it.weight for it in self.others if not isinstance(it, Table))]

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What it has beyond unweighted clauses."""
        costs = [] if self.weights is None else self.costs
        tables = () if self.weights is None else self.tables
        soft = self.offset != 0 or any(cost is not None and cost != 1 for cost in costs)
        has = {
            Feature.SOFT_WEIGHTS: soft or bool(tables),
            Feature.HARD_CONSTRAINTS: any(cost is None for cost in costs)
            or any(table.energies.max() == math.inf for table in tables),
            Feature.LITERAL_WEIGHTS: bool(self.literal_weights),
            Feature.NEGATIVE_WEIGHTS: any(it < 0 for it in self.literal_weights.values()),
            Feature.PROJECTION: self.projection is not None,
            Feature.LINEAR: not self.formula.is_cnf,
            Feature.MANY_VALUES: self.sizes is not None,
        }
        return frozenset([*filter(has.get, has), *(it.feature for it in self.others)])

    def clauses(self) -> list[list[int]]:
        """The clauses of a plain CNF as lists of literals, without those that always hold."""
        beyond = [*sorted(self.features), *["assumptions"] * bool(self.assumed)]
        if beyond:
            raise InputError(f"this problem is more than its clauses: it has {', '.join(beyond)}")
        return self.formula.clauses()

    def energy(self, values: Values) -> Weight:
        """That of one assignment, from scratch. It is infinite if the assignment is infeasible."""
        violated = np.flatnonzero(self.formula.violated(np.asarray(values))).tolist()
        paid = [1 if self.weights is None else self.weights[c] for c in violated]
        paid += [constraint.energy(values) for constraint in self.others]
        if None in paid or math.inf in paid or any(values[v - 1] != x for v, x in self.assumed):
            return math.inf
        return self.offset + sum(weight for weight in paid if weight)

    def extended(self, formula: Formula, weights: Sequence[Weight | None]) -> "Problem":
        """With more clauses or rows. An unweighted problem stays so if they all weigh 1."""
        whole = joined(self.formula, formula)
        if self.weights is None and all(weight == 1 for weight in weights):
            return replace(self, formula=whole)
        own = [1] * self.formula.constraints if self.weights is None else self.weights
        return replace(self, formula=whole, weights=[*own, *weights])

    def hard(self) -> "Problem":
        """An unweighted problem, with every constraint made hard."""
        others = (it if isinstance(it, Table) else replace(it, weight=None) for it in self.others)
        return replace(self, weights=[None] * self.formula.constraints, others=tuple(others))

    def __repr__(self) -> str:
        name = f" {self.name!r}" if self.name else ""
        return f"<Problem{name}: {self.variables} variables, {self.constraints} constraints>"

    @staticmethod
    def from_clauses(
        clauses: Iterable[Iterable[int]] | Any,
        variables: int | None = None,
        weights: Iterable[Weight | None] | None = None,
    ) -> "Problem":
        """Make a problem from lists of literals, or PySAT's `CNF`, `WCNF`, `CNFPlus`, `WCNFPlus`.

        Args:
            clauses: each a list of non-zero integers, in which -3 negates variable 3.
            variables: how many there are, if some occur in no clause. PySAT forgets a header's.
            weights: the cost of violating each clause; `None` or infinity makes it hard.
        """
        given = objects.clauses_of(clauses, variables, weights)
        formula = listed_formula(given.variables, given.clauses)
        problem = clause_problem(given.variables, formula.starts, formula.literals, given.weights)
        if given.rows:
            rows, kept = row_formula(given.variables, given.rows)
            problem = problem.extended(rows, [1 if given.weights is None else None] * len(kept))
        constraints = problem.constraints + len(given.rows)
        return replace(problem, constraints=constraints, names=given.names, warnings=given.warnings)

    @staticmethod
    def from_bqm(model: Any) -> "Problem":
        """Make a problem with the energies of a dimod `BinaryQuadraticModel`.

        True is 1, or the spin +1. The labels become variables 1, 2, ...: in rising order if they
        are all whole numbers, and otherwise in the model's order.
        """
        return term_problem(couplings.terms_of_bqm(model), str(couplings.stated_energy(model)))

    @staticmethod
    def from_graph(
        graph: Any,
        format: str | None,
        *,
        weight: str | None = "weight",
        field: str | None = "field",
    ) -> "Problem":
        """Make a problem from a NetworkX graph. Its nodes are numbered as in `from_bqm`.

        Args:
            graph: any kind of graph. Parallel edges, and opposite arcs, add up.
            format: the energy, as for an edge list: `ising`, `maxcut`, `spin` or `qubo`.
            weight: the attribute that holds an edge's weight. An edge without it weighs 1.
            field: the attribute that holds a node's field.
        """
        warnings: list[str] = []
        terms = couplings.terms_of_graph(graph, format, weight, field, warnings.append)
        return replace(term_problem(terms, str(format)), warnings=tuple(warnings))

    @staticmethod
    def from_linear(
        matrix: Any,
        *,
        lower: Any = None,
        upper: Any = None,
        equal: Any = None,
        ranges: Any = (0, 1),
    ) -> "Problem":
        """Make the integer program `lower <= matrix @ x <= upper`.

        Args:
            matrix: a row for each constraint and a column for each variable: lists, a NumPy array
                or a SciPy sparse matrix. Numbers are taken exactly, so 0.1 is a tenth.
            lower: one number, or one for each row. `None` or minus infinity is no bound.
            upper: likewise. A row whose two bounds are the same is an equality.
            equal: in place of `lower` and `upper`, where every row is an equality.
            ranges: (least, greatest) value of all the variables, or one such pair for each.
        """
        if equal is not None:
            if lower is not None or upper is not None:
                raise InputError("to mix equalities with inequalities, use lower and upper alone")
            lower = upper = equal
        rows, ranges = matrix_rows(matrix, lower, upper, ranges)
        return linear_problem(len(ranges), rows, ranges)

    def fingerprint(self) -> str:
        """A digest of all that decides a result, by which a checkpoint knows its input."""
        return self._digest

    @cached_property
    def _digest(self) -> str:
        if (
            self.tables
            and len(self.tables) == len(self.others)
            and self.domain_sizes.max(initial=0) <= 2
        ):
            clauses, costs, constant = table_clauses(self.tables, self.domain_sizes)
            rest = replace(self, others=(), sizes=None, offset=self.offset + constant)
            return rest.extended(clauses, costs).fingerprint()  # as checkpoints of format 1 have it
        arrays = [self.formula.starts, self.formula.literals, self.sizes]
        if linear := self.formula.linear:
            arrays += [linear.coefficients, linear.lower, linear.upper]
        digest = hashlib.sha256()
        for array in arrays:
            digest.update(b"|" if array is None else array.astype("<i8").tobytes() + b"|")
        weights = None if self.weights is None else [str(weight) for weight in self.weights]
        marks = self.projection, sorted((k, str(w)) for k, w in self.literal_weights.items())
        digest.update(repr((self.variables, weights, str(self.offset), marks)).encode())
        for it in self.others:
            content = it.energies.astype("<f8").tobytes() if isinstance(it, Table) else b""
            digest.update(repr(it.scope if content else it).encode() + content)
        if self.assumed or self.multiplier != 1:
            factor = f"{self.multiplier.numerator:x}/{self.multiplier.denominator:x}"
            digest.update(repr((self.assumed, factor)).encode())
        return digest.hexdigest()


def clause_problem(
    variables: int,
    starts: IntArray,
    literals: IntArray,
    weights: Sequence[Weight | None] | None = None,
) -> Problem:
    """Merge repeated literals and set aside the clauses that always hold. Repeated clauses stay."""
    formula, kept = cleaned(clause_formula(variables, np.diff(starts), literals))
    if weights is not None:
        weights = list(itertools.compress(weights, kept.tolist()))
    return Problem(formula, len(kept), weights)


def linear_problem(
    variables: int,
    rows: Sequence[Row],
    ranges: Sequence[Range] | None = None,
    weights: Sequence[Weight | None] | None = None,
) -> Problem:
    """The problem of `rows`, over 0/1 variables unless `ranges` has one range for each."""
    sizes = None if ranges is None else sizes_of(ranges)
    formula, kept = row_formula(variables, rows, ranges)
    costs = None if weights is None else [weights[row] for row in kept]
    least = [low for low, _ in ranges or ()]
    lowest = np.array(least) if any(least) else None
    return Problem(formula, len(rows), costs, sizes=sizes, lowest=lowest)


def term_problem(terms: Terms, energy: str) -> Problem:
    """The sum of the terms, under one of `quadratic.ENERGIES`."""
    if energy == "biqmac":
        terms, energy = terms.with_pairs_twice(), "qubo"
    literals, weights, offset = edge_clauses(terms.ends, terms.values, energy)
    problem = clause_problem(terms.variables, 2 * np.arange(len(weights) + 1), literals, weights)
    problem = replace(problem, offset=offset + terms.offset, names=terms.names, thermal=True)
    if energy == "qubo" and terms.others:
        problem = with_products(problem, terms.others)
    elif terms.others:
        signed = [(term, -w if energy == "ising" else w) for term, w in terms.others if w]
        parities = tuple(spin_parity(term, w) for term, w in signed if term)
        least = sum(min(w, -w) if term else w for term, w in signed)
        problem = replace(problem, others=parities, offset=problem.offset + least)
    return replace(problem, constraints=len(terms.values) + len(terms.others))


def with_products(problem: Problem, terms: Sequence[tuple[Term, Weight]]) -> Problem:
    """The problem with products of literals, each times its coefficient, added to its energy."""
    check_size(0, sum(len(term) ** 2 // 2 for term, size in terms if size < 0))
    paid = [(it, max(w, -w)) for term, w in terms if term for it in product_clauses(term, w)]
    given = listed_formula(problem.variables, [clause for clause, _ in paid])
    soft = clause_problem(problem.variables, given.starts, given.literals, [w for _, w in paid])
    least = sum(size for term, size in terms if size < 0 or not term)
    whole = problem.extended(soft.formula, soft.weights or [])
    return replace(whole, offset=problem.offset + least)
