"""`sample --all`. Distinct samples, as many as an exact count says there are, are all of them."""

import math
from dataclasses import replace

import numpy as np

from doscount.errors import InputError
from doscount.methods.findings import Estimate, Quantity
from doscount.methods.joint import Counter
from doscount.methods.joint import configure as configure
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.questions.density_table import table_columns
from doscount.methods.questions.estimate import DensityQuestion
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.solve import consult
from doscount.methods.verdict import LONGER
from doscount.model.problem import Problem
from doscount.numerals import abridged
from doscount.runs.run import Run

FEW = 200  # are drawn first. If an exact sampler runs out before that, nothing need be counted
SHARE = 0.4  # of the budget, for that draw and for the count
MOST_ROWS, MOST_VALUES = 100_000, 5_000_000


def sample(run: Run, problem: Problem, question: SampleQuestion, by: Counter) -> SampleFindings:
    def drawn(number: int, share: float) -> SampleFindings:
        asked = replace(question, every=False, distinct=True, number=number)
        found = consult(run, by.method, problem, asked, share)
        warnings = run.session.warnings
        warnings[:] = [it for it in warnings if not it.startswith(("there are only", "only "))]
        return found

    found = drawn(FEW, SHARE)
    if found.uniform and not found.doubts and len(found.assignments) < FEW:
        return _in_order(found)
    if not len(found.assignments) or found.energy is None:
        return found
    level = _level(run, by.method, problem, question, found.energy)
    most = min(MOST_ROWS, max(FEW, MOST_VALUES // max(problem.variables, 1)))
    known = level.value.estimate or level.value.lower
    if known and known.log10 > math.log10(most + 0.5):
        number = level.value if level.count is None else abridged(int(level.count), 30)
        raise InputError(
            f"--all: the assignments of this energy number {number}, and at most {most:,} can be "
            "listed; draw some with --number and --distinct, or fix variables with --assume"
        )
    if level.count != len(found.assignments):
        first, found = found, drawn(int(level.count or most), 1.0)
        found = found if found.energy == first.energy and len(found.assignments) else first
    if level.count == len(found.assignments):
        return _in_order(replace(found, uniform=True, doubts=()))
    if found.uniform and not level.count and FEW < len(found.assignments) < most:
        return _in_order(found)
    whole = "it is not proved that these are all" if level.count is None else "some are missing"
    return _in_order(replace(found, uniform=False, doubts=(f"{whole}; {LONGER}",)))


def _level(
    run: Run, method: str, problem: Problem, question: SampleQuestion, energy: float
) -> CountFindings:
    """How many have the energy. If the least was asked for, only a proved least one is counted."""
    if question.counting or (problem.weights is None and energy == problem.offset == 0):
        return consult(run, method, problem, CountQuestion(), SHARE)
    lowest = 1 if question.energy is None else int(energy) + 1 if problem.weights is None else None
    density = consult(run, method, problem, DensityQuestion(lowest), SHARE)
    table = table_columns(density.table, density.scale)
    rows = np.flatnonzero(np.abs(table["energies"] - energy) <= density.resolution)
    if len(rows) != 1 or table["bin_width"]:
        return CountFindings()
    if (count := table["_counts"][rows[0]]) and (question.energy is not None or density.optimal):
        return CountFindings.exactly(count, method)
    return CountFindings(value=Quantity(Estimate(table["log10_counts"][rows[0]], method)))


def _in_order(found: SampleFindings) -> SampleFindings:
    rows = found.assignments
    return replace(found, assignments=rows[np.lexsort(rows.T[::-1])]) if rows.size else found
