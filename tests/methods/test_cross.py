"""Every method of the table, on every question and feature, against brute force.

The only outcomes that pass are the right answer, and a refusal of what the method's row does not
list. A new row joins unasked.
"""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import doscount
from doscount import InputError, Problem
from doscount.methods.solve import Call
from doscount.methods.table import EXTRAS as FLAGS
from doscount.methods.table import METHODS
from doscount.model.constraints import Dnf, Parity, Polynomial, Table
from doscount.model.features import Feature

EXTRAS = ("plain", "assumption", "multiplier")
BETA = 0.7
# Enough for a sampler to come close on so small a problem, and no more.
EFFORT = {"check_every": 256, "rounds": 14, "particles": 400, "confidence": 1 - 1e-6}
STEPS = dict.fromkeys(("ssm", "splitting", "enhanced", "direct"))
STEPS |= {"maxsat": 10**7, "annealing": 300_000}
LOOSE = 0.2  # in log10: how far an estimate may stray beyond three times its interval
CONVERGED = 0.1  # four standard errors, where 5% is claimed as two: there are thousands of checks
ONE_SHAPE = ("planar", "karpluby")  # which refuse any other input


class Case:
    """A tiny problem, and apart from it the rules by which brute force scores an assignment."""

    def __init__(self, features, rng):
        self.rng, n = rng, rng.randint(3, 5)
        self.sizes = [2] * n
        self.rules = []  # (holds(values), weight)
        self.tables, self.assumed, self.marks = [], {}, {}
        self.shown, self.multiplier = None, 1
        choices = [1]
        if Feature.SOFT_WEIGHTS in features:
            choices = [1, 2, 3]
        if Feature.HARD_CONSTRAINTS in features:
            choices = [*choices, None]
        self.choices, weighted = choices, len(choices) > 1 or Feature.TABLES in features
        if Feature.MANY_VALUES in features:
            self.sizes[0] = 3
        self.booleans = [v for v in range(1, n + 1) if self.sizes[v - 1] == 2]
        linear = {Feature.LINEAR, Feature.MANY_VALUES} & set(features)
        problem = self.rows() if linear else self.clauses()
        if weighted:
            weights = [rng.choice(choices) for _ in self.rules]
            weights[0] = choices[-1]
            self.rules = [(holds, w) for (holds, _), w in zip(self.rules, weights, strict=True)]
            problem = replace(problem, weights=weights)
        problem = replace(problem, others=tuple(self.others(features)))
        self.problem = self.annotated(problem, features)

    def literals(self, most=3):
        chosen = self.rng.sample(self.booleans, self.rng.randint(2, min(most, len(self.booleans))))
        return tuple(v * self.rng.choice((-1, 1)) for v in chosen)

    def clauses(self):
        clauses = [self.literals() for _ in range(self.rng.randint(1, 3))]
        self.rules += [(lambda x, c=c: any(true(it, x) for it in c), 1) for c in clauses]
        return Problem.from_clauses(clauses, len(self.sizes))

    def rows(self):
        row = [self.rng.choice((-1, 1, 2)) for _ in self.sizes]
        top = sum(max(a, 0) * (size - 1) for a, size in zip(row, self.sizes, strict=True))
        least = sum(min(a, 0) * (size - 1) for a, size in zip(row, self.sizes, strict=True))
        bound = (least + top + 1) // 2
        self.rules.append((lambda x: np.dot(row, x) >= bound, 1))
        return Problem.from_linear([row], lower=bound, ranges=[(0, s - 1) for s in self.sizes])

    def others(self, features):
        weight = self.rng.choice(self.choices)
        if Feature.PARITY in features:
            xor = self.literals(4)
            self.rules.append((lambda x: sum(true(it, x) for it in xor) % 2 == 1, weight))
            yield Parity.of(xor, True, weight)
        if Feature.DNF in features:
            terms = (self.literals(2), self.literals())
            self.rules.append((lambda x: any(all(true(it, x) for it in t) for t in terms), weight))
            yield Dnf(terms, weight)
        if Feature.PRODUCTS in features:
            sums = ((self.literals(2), 2), (self.literals()[:1], 1))

            def small(x):
                return sum(size for term, size in sums if all(true(it, x) for it in term)) <= 1

            self.rules.append((small, weight))
            yield Polynomial(sums, None, 1, weight)
        if Feature.TABLES in features:
            entries = [0.0, *(self.rng.choice((0, 0.5, 1.25, math.inf)) for _ in range(5))]
            energies = np.reshape(entries[: 2 * self.sizes[0]], (self.sizes[0], 2))
            self.tables.append(energies)
            yield Table((1, 2), energies)

    def annotated(self, problem, features):
        if {Feature.LITERAL_WEIGHTS, Feature.NEGATIVE_WEIGHTS} & set(features):
            v = self.booleans[0]
            sign = -1 if Feature.NEGATIVE_WEIGHTS in features else 1
            self.marks = {v: sign * Fraction(self.rng.randint(1, 3), 8), -v: Fraction(1, 4)}
        if Feature.PROJECTION in features:
            self.shown = tuple(self.booleans[:2])
        if "multiplier" in features:
            self.multiplier = 12
        if "assumption" in features:
            self.assumed = {self.booleans[-1]: self.rng.randint(0, 1)}
        marks = {"projection": self.shown, "literal_weights": self.marks}
        return replace(problem, multiplier=self.multiplier, **marks)

    def energies(self):
        """Of the feasible assignments."""
        found = {}
        for x in itertools.product(*map(range, self.sizes)):
            paid = [weight for holds, weight in self.rules if not holds(x)]
            paid += [float(table[x[0], x[1]]) for table in self.tables]
            agrees = all(x[v - 1] == value for v, value in self.assumed.items())
            if agrees and None not in paid and math.inf not in paid:
                found[x] = sum(paid)
        return found

    def models(self):
        """Each with its weight."""
        return {
            x: math.prod(weight for literal, weight in self.marks.items() if true(literal, x))
            for x, energy in self.energies().items()
            if energy == 0
        }

    def count(self):
        shown = self.shown or range(1, len(self.sizes) + 1)
        projected = {tuple(x[v - 1] for v in shown): w for x, w in self.models().items()}
        return self.multiplier * sum(projected.values())


def true(literal, values):
    return values[abs(literal) - 1] == (literal > 0)


def log10(number):
    return math.log10(number) if number > 0 else -math.inf


def assert_estimate(status, value, low, high, truth):
    if status == "exact":
        assert value == pytest.approx(truth, abs=1e-9)
    elif status == "converged":
        assert abs(value - truth) < math.log10(1 + CONVERGED)
        assert high - low <= 2 * math.log10(1.05) + 1e-9
    else:
        margin = high - low if math.isfinite(high - low) else 0
        assert abs(value - truth) < 1.5 * margin + LOOSE


def assert_bounds(lower, upper, truth):
    assert lower is None or lower <= truth + 1e-9
    assert upper is None or upper >= truth - 1e-9


def check_estimate(case, result):
    truth = Counter(case.energies().values())
    found = dict(zip(result.energies.tolist(), range(len(result.energies)), strict=True))
    for energy, level in found.items():
        nearest = min(truth, key=lambda e: abs(e - energy))
        assert nearest == pytest.approx(energy, abs=1e-9)
        ends = result.log10_low[level], result.log10_high[level]
        if ends == (result.log10_counts[level], math.inf):
            assert_bounds(ends[0], None, log10(truth[nearest]))
        else:
            assert_estimate(result.status, result.log10_counts[level], *ends, log10(truth[nearest]))
    assert len(found) == len(truth) or result.truncated
    assert list(found) == pytest.approx(sorted(truth)[: len(found)])
    if result.counts is not None:
        assert result.counts == [truth[energy] for energy in sorted(truth)]
    if result.witness is not None:
        values = result.witness if max(case.sizes) > 2 else [it > 0 for it in result.witness]
        assert case.energies()[tuple(values)] == pytest.approx(result.least_energy)


def check_count(case, result):
    truth = case.count()
    if result.count is not None:
        assert result.count == truth
    elif result.kind in ("exact", "estimate") and truth > 0:
        ends = [math.inf if it is None else it for it in (result.log10_low, result.log10_high)]
        assert_estimate(result.status, result.log10_count, *ends, log10(truth))
    else:
        assert result.kind.endswith("bound") or (result.kind == "unknown" and truth <= 0)
    if truth >= 0:
        assert_bounds(result.log10_lower_bound, result.log10_upper_bound, log10(truth))


def check_partition(case, result):
    energies = np.array(list(case.energies().values()), dtype=float)
    terms = np.exp(-BETA * energies)
    truth = log10(terms.sum())
    assert_bounds(result.log10_lower_bound[0], result.log10_upper_bound[0], truth)
    if math.isnan(result.log10_z[0]):
        assert not len(energies) or math.isfinite(result.log10_upper_bound[0])
        return
    ends = result.log10_low[0], result.log10_high[0]
    assert_estimate(result.status, result.log10_z[0], *ends, truth)
    if result.status == "exact" and not math.isnan(result.mean_energy[0]):
        assert result.mean_energy[0] == pytest.approx(terms @ energies / terms.sum(), abs=1e-7)


def check_marginals(case, result):
    weights = case.models()
    if result.beta is not None:
        weights = {x: math.exp(-result.beta * energy) for x, energy in case.energies().items()}
    if not sum(weights.values()):
        assert np.isnan(result.probabilities[0]).all()
        return
    tolerance = {"exact": 1e-9, "converged": CONVERGED}.get(result.status, 0.2)
    for v, size in enumerate(case.sizes):
        shares = [sum(w for x, w in weights.items() if x[v] == value) for value in range(size)]
        truth = [float(share / sum(shares)) for share in shares]
        assert result.probabilities[v] == pytest.approx(truth, abs=tolerance)


def check_sample(case, result):
    energies = case.energies()
    assert len(result.assignments) == (3 if energies else 0)
    for values in result.assignments.astype(int).tolist():
        assert energies[tuple(values)] == pytest.approx(min(energies.values()))
        assert energies[tuple(values)] == pytest.approx(result.energy)


def check_magnetisation(case, result):
    if not (energies := case.energies()):
        return
    sizes = [abs(2 * sum(x) - len(x)) for x in energies]
    truth = np.average(sizes, weights=np.exp(-BETA * np.array(list(energies.values()), float)))
    margin = result.abs_magnetisation_high[0] - result.abs_magnetisation[0]
    assert result.abs_magnetisation[0] == pytest.approx(truth, abs=3 * margin + 1e-9)


def check_beta(case, result):
    energies = case.energies()
    assert len(result.assignments) == (300 if energies else 0)
    drawn = Counter(map(tuple, result.assignments.astype(int).tolist()))
    weights = {x: math.exp(-BETA * energy) for x, energy in energies.items()}
    assert drawn.keys() <= weights.keys()
    for x, weight in weights.items():
        expected = 300 * weight / sum(weights.values())
        assert abs(drawn[x] - expected) < 5 * math.sqrt(expected) + 2


def check_all(case, result):
    energies = case.energies()
    least = [list(x) for x, it in energies.items() if it < min(energies.values()) + 1e-9]
    assert result.assignments.astype(int).tolist() == least and result.complete


CHECKS = {
    "estimate": (check_estimate, {}),
    "count": (check_count, {}),
    "partition": (check_partition, {"beta": BETA}),
    "marginals": (check_marginals, {}),
    "sample": (check_sample, {"number": 3}),
    "magnetisation": (check_magnetisation, {"beta": BETA, "magnetisation": True}),
    "beta": (check_beta, {"beta": BETA, "number": 300}),
    "all": (check_all, {"all": True}),
}
COMMANDS = {"magnetisation": "partition", "beta": "sample", "all": "sample"}
CELLS = [(row, question) for row in METHODS for question in row.questions if question in CHECKS]
CELLS += [
    (row, it) for row, q in CELLS for it in FLAGS if COMMANDS[it] == q and row.name in FLAGS[it]
]
CELLS = [
    (row, question) for row, question in CELLS if (row.name, question) != ("annealing", "sample")
]


def answer(row, question, case, problem):
    options = {name: value for name, value in EFFORT.items() if name in row.options}
    if row.name == "focused":
        options["saturate"] = "none"
    options |= CHECKS[question][1] | {"steps": STEPS.get(row.name, 60_000), "seed": 1, "jobs": 1}
    return getattr(doscount, COMMANDS.get(question, question))(
        problem, method=row.name, assume=case.assumed or None, **options
    )


@pytest.mark.parametrize(("row", "question"), CELLS, ids=[f"{q}-{r.name}" for r, q in CELLS])
def test_the_right_answer_or_a_refusal(row, question):
    kinds, answered = [*Feature, *EXTRAS], set()

    @settings(max_examples=2, phases=[Phase.generate])
    @given(st.integers(0, 2**32), st.integers(0, 2**32))
    def check(feature, distance, seed):
        """The first example has the feature alone, and the next has another beside it."""
        companion = kinds[(kinds.index(feature) + distance) % len(kinds)]
        case = Case({feature, companion}, random.Random(f"{feature} {seed}"))
        try:
            result = answer(row, question, case, case.problem)
        except InputError as refusal:
            if question == "magnetisation" and max(case.sizes) > 2:
                return
            assert "--method" in str(refusal) or "`partition`" in str(refusal)
            assert row.name in ONE_SHAPE or not case.problem.features <= row.takes, refusal
            return
        answered.add(feature)
        CHECKS[question][0](case, result)

    for feature in kinds:
        check(feature)
    assert "plain" in answered or row.name in ONE_SHAPE


@pytest.mark.parametrize("question", ["estimate", "partition", "marginals"])
def test_auto_where_no_exact_method_gets_through(question, monkeypatch):
    def make(call, run, made=Call.make):
        if call.row.gives == "exact":
            return call.question.unanswered(call.problem)
        asked.add(call.row.name)
        return made(call, run)

    monkeypatch.setattr(Call, "make", make)
    asked, (row,) = set(), (row for row, q in CELLS if (row.name, q) == ("auto", question))
    for feature in (Feature.SOFT_WEIGHTS, Feature.HARD_CONSTRAINTS, Feature.PARITY, "assumption"):
        case = Case({feature}, random.Random(str(feature)))
        CHECKS[question][0](case, answer(row, question, case, case.problem))
    assert asked > {"auto"}


def test_every_question_is_crossed_or_is_learning():
    assert {question for row in METHODS for question in row.questions} <= {*CHECKS, "learn"}


@pytest.mark.parametrize(
    "dropped", [{"projection": None}, {"literal_weights": {}}, {"others": ()}, {"multiplier": 1}]
)
def test_a_dropped_feature_would_be_noticed(dropped):
    features = {Feature.PROJECTION, Feature.LITERAL_WEIGHTS, Feature.PARITY, "multiplier"}
    cases = [Case(features, random.Random(seed)) for seed in range(8)]
    with pytest.raises(AssertionError):
        for case in cases:
            check_count(case, doscount.count(replace(case.problem, **dropped), method="exact"))
