"""The incremental states against the definition, and the proposals against detailed balance."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from support import random_clauses

from doscount import Problem
from doscount.model.lowering import lower
from doscount.refimpl.states.proposals import Focused, Proposal, new_state
from doscount.refimpl.walks.tables import Index
from doscount.runs.backend import twin

CLAUSES = [*random_clauses(5, 9, seed=1, lengths=(1, 2, 3)), [], [1, 2], [1, 2]]
PAIRS = [[1, 2], [-1, -2], [2, 1], [-3, 2], [3, 2], [4], [-1], [], [4, -1], [-4, 1], [3, 4]]
PROBLEMS = {
    "pairs": Problem.from_clauses(PAIRS, 5, [3, 3, -2, None, 1, 5, None, 2, 7, 1, 4]),
    "units": Problem.from_clauses([[1], [-1], [-4]], 5, [1, 2, 3]),
    "plain": Problem.from_clauses(CLAUSES, 5),
    "satisfiable": Problem.from_clauses([[1, 2, -3], [-1, 4], [3, 5], [-2, -5]], 5),
    "weighted": Problem.from_clauses(CLAUSES, 5, [3, -2, 1, 5, 0, 2, 7, 1, 1, 4, 2, 2]),
    "hard": Problem.from_clauses(CLAUSES, 5, [None, 2, None, 5, 1, None, 7, 1, 1, 4, 2, 2]),
    "linear": Problem.from_linear(
        [[2, -1, 3, 0, 1], [1, 1, 1, 1, 0], [1, 1, 0, 1, 1]], lower=[-9, 2, 2], upper=[2, 9, 2]
    ),
}
ASSIGNMENTS = [np.array(values) for values in itertools.product((0, 1), repeat=5)]


@pytest.mark.parametrize("backend", ["ref", "fast"])
@pytest.mark.parametrize("gains", [False, True])
@pytest.mark.parametrize("name", PROBLEMS)
def test_flips_keep_the_energy_right(name, gains, backend):
    formula, _ = lower(PROBLEMS[name])
    state, values, rng = (
        twin(new_state, backend)(formula, gains),
        np.zeros(5, int),
        random.Random(0),
    )
    state.load(values)
    for _ in range(200):
        variable = rng.randrange(5)
        values[variable] ^= 1
        assert state.energy_after(variable) == formula.energy(values)
        state.flip(variable)
        assert state.energy == formula.energy(values)


@pytest.mark.parametrize("backend", ["ref", "fast"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_keeping_gains_changes_no_proposal(name, backend):
    formula, scale = lower(PROBLEMS[name])
    build = twin(Focused, backend)
    both = [build(formula, 0.5, 1 << scale.hard_shift, gains) for gains in (False, True)]
    for proposal in both:
        proposal.load(np.zeros(5, int))
    for variable in random.Random(0).choices(range(5), k=200):
        for proposal in both:
            proposal.consider(variable)
            proposal.accept()
        plain, kept = ((p.energy, p.ln_odds, list(p.violated)[: p.count]) for p in both)
        assert plain == kept


class Script:
    """A stream that follows one path through all that a proposal could draw."""

    def __init__(self, path):
        self.path, self.widths = list(path), []

    def below(self, bound):
        self.widths.append(bound)
        if len(self.path) < len(self.widths):
            self.path.append(0)
        return self.path[len(self.widths) - 1]

    def uniform(self):
        return (self.below(4) + 0.5) / 4  # fine enough for a focus of 1/4, 1/2 or 3/4


def outcomes(proposal):
    """The probability of every path, with the proposal left as that path leaves it."""
    path = []
    while True:
        script = Script(path)
        proposal.propose(script)
        yield math.prod(Fraction(1, width) for width in script.widths)
        path = script.path
        while path and path[-1] + 1 == script.widths[len(path) - 1]:
            path.pop()
        if not path:
            return
        path[-1] += 1


def imbalance(name, focus, with_odds=True):
    """The largest gap between the flows x -> y and y -> x, for arbitrary level weights."""
    formula, scale = lower(PROBLEMS[name])
    proposal = Focused(formula, focus, 1 << scale.hard_shift) if focus else Proposal(formula)
    rng = random.Random(1)
    weight = {formula.energy(values): rng.uniform(0.1, 10) for values in ASSIGNMENTS}
    flows = np.zeros((32, 32))
    for x, values in enumerate(ASSIGNMENTS):
        proposal.load(values)
        here = weight[formula.energy(values)]
        for chance in outcomes(proposal):
            ratio = weight[proposal.energy] / here * math.exp(proposal.ln_odds * with_odds)
            flows[x, x ^ (16 >> proposal.variable)] += here * float(chance) * min(1, ratio)
    assert np.count_nonzero(flows) == 32 * 5
    return np.abs(flows - flows.T).max()


@pytest.mark.parametrize("focus", [0, 0.5, 0.75])
@pytest.mark.parametrize("name", PROBLEMS)
def test_detailed_balance(name, focus):
    assert imbalance(name, focus) < 1e-13


def test_detailed_balance_fails_without_the_proposal_ratio():
    assert imbalance("plain", 0.5, with_odds=False) > 0.01


@pytest.mark.parametrize("backend", ["ref", "fast"])
def test_the_index_is_a_dictionary(backend):
    rng, index, truth = random.Random(2), twin(Index, backend)(), {}
    for _ in range(3000):
        key = rng.randrange(2000) << rng.choice((0, 20, 31, 50))
        assert index.find(key) == truth.get(key, -1)
        if key not in truth:
            truth[key] = index.add(key)
    assert list(truth.values()) == list(range(len(truth)))
