"""The manual's recipe for a new method works as it is printed."""

import re
import sys
import types

import pytest
from support import ROOT

import doscount
from doscount.methods import table
from doscount.model.constraints import Parity


def test_one_module_and_one_row_make_a_method(monkeypatch):
    page = (ROOT / "docs/architecture.md").read_text()
    source, row = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    module = types.ModuleType("doscount.methods.guessing")
    exec(source, vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setattr(table, "METHODS", (*table.METHODS, eval(row, vars(table))))
    clause = doscount.Problem.from_clauses([[1, 2]], variables=3)
    problem = doscount.Problem(clause.formula, 2, others=(Parity.of([1, 3]),))
    result = doscount.count(problem, method="guessing", steps=6000, seed=1, jobs=1)
    assert result.status == "converged"
    assert 10**result.log10_count == pytest.approx(3, rel=0.1)
