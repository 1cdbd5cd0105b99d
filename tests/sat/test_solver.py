"""The SAT solvers finish what they can, give cores, and answer to the budget."""

import itertools

import pytest

import doscount
from doscount.model.encoding import encode
from doscount.model.solver import CaDiCaL, MiniSat
from doscount.refimpl.polling import OutOfBudget
from doscount.runs.budget import Budget


def pigeons(holes, budget):
    formula = doscount.generate("pigeonhole", holes=holes).formula
    return MiniSat(formula.variables, formula.clauses(), budget)


def test_slices_do_not_keep_minisat_from_finishing():
    assert pigeons(8, Budget(steps=400_000)).solve() is False


def test_a_long_slice_ends_when_the_budget_does(monkeypatch):
    monkeypatch.setattr("doscount.model.solver.POLL_SECONDS", 1e-4)
    solver, looks = pigeons(13, Budget()), itertools.count()
    solver.budget = Budget(stop=lambda: next(looks) > 2)
    with pytest.raises(OutOfBudget):
        solver._search((), 10**9)
    solver.budget = Budget()
    assert solver.solve([1, -1]) is False  # and the solver can be asked again


@pytest.mark.parametrize("kind", [MiniSat, CaDiCaL])
def test_a_core_is_among_the_assumptions(kind):
    solver = kind(4, [[-1, 2], [-2, -3]], Budget())
    assert solver.solve([4, 1, 3]) is False and sorted(solver.core()) == [1, 3]
    solver.add([1])
    solver.add([3])
    assert solver.solve([4]) is False and solver.core() == []


def test_an_encoding_ends_with_the_budget():
    rows = doscount.Problem.from_linear([range(1, 200)], upper=5000)
    with pytest.raises(OutOfBudget), Budget(seconds=-1).enforced():
        encode(rows, frozenset(), counting=True)
