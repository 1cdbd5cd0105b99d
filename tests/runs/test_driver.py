"""The budget and the driver, on a method that only adds up the numbers of its tasks."""

import math
import pickle
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from support import interrupted_at

from doscount.refimpl.polling import OutOfBudget, polled
from doscount.runs.backend import twin
from doscount.runs.budget import STEP_SECONDS, Budget
from doscount.runs.driver import Anytime, Assessment, drive
from doscount.runs.run import Run
from doscount.runs.session import Session
from doscount.runs.states import plain, typed


@dataclass
class Numbers:
    done: list[int] = field(default_factory=list)


def echo(budget, number):
    budget.spend(10)
    return number


class Counting(Anytime):
    """Rounds of four tasks. Its error is one over their number."""

    name, work = "counting", staticmethod(echo)

    def init(self):
        return Numbers()

    def tasks(self, state, budget):
        return [(number,) for number in range(len(state.done), len(state.done) // 4 * 4 + 4)]

    def update(self, state, results):
        return Numbers(state.done + results)

    def assess(self, state):
        return Assessment(1 / len(state.done))


def done(method=None, **options):
    with Session({"jobs": 1, **options}) as session:
        return drive(Run.of(session), method or Counting()).state.done, session.budget.used


def test_a_task_that_does_not_fit_is_dropped_and_the_budget_is_never_passed():
    assert done(steps=65) == ([0, 1, 2, 3, 4, 5], 65)


def test_a_synchronous_round_is_taken_whole_or_not_at_all():
    method = Counting()
    method.synchronous = True
    assert done(method, steps=65) == ([0, 1, 2, 3], 65)


@pytest.mark.parametrize(("confirmations", "tasks"), [(1, 12), (2, 16)])
def test_it_stops_when_narrow_enough_and_stays_stopped(confirmations, tasks, tmp_path):
    method, saved = Counting(), {"checkpoint": tmp_path / "c", "seed": 1}
    method.confirmations = confirmations
    for _ in range(2):
        assert done(method, rel_error=0.1, **saved) == (list(range(tasks)), 10 * tasks)
    assert len(done(method, rel_error=0.05, **saved)[0]) == tasks + 12


def test_a_run_that_is_stopped_inside_a_round_continues_there(tmp_path):
    saved = {"checkpoint": tmp_path / "c", "seed": 1, "steps": 100}
    assert done(progress=interrupted_at(2), **saved)[0] == [0, 1]
    assert done(**saved) == done(steps=100)


def test_a_part_has_its_own_budget_and_continues():
    with Session({"steps": 100, "jobs": 1}) as session:
        run = Run.of(session)
        assert drive(run.part("trial", 0.2), Counting()).state.done == [0, 1]
        assert drive(run.part("trial", 0.5), Counting()).state.done == [0, 1, 2, 3, 4]
        assert (run.part("other").budget.steps_left, session.budget.used) == (50, 50)


def test_nominal_seconds_go_by_the_clock_only_where_that_is_the_limit():
    by_steps, by_clock = (it.share(0.5, 2.0) for it in (Budget(steps=10**9), Budget(100)))
    assert (by_steps.time_limit, by_steps.step_limit) == (math.inf, 2 / STEP_SECONDS)
    assert (by_clock.time_limit, by_clock.step_limit) == (2, math.inf)
    assert by_steps.affords(1.9) and not by_steps.affords(2.1)


def test_dear_steps_count_for_many():
    whole = Budget(steps=1000)
    part = whole.share(0.5, rate=100)
    part.spend(5)
    assert (part.steps_left, whole.used) == (0, 500)
    with pytest.raises(OutOfBudget):
        part.spend(1)


def test_polling_ends_work_only_where_it_is_enforced():
    late = pickle.loads(pickle.dumps(Budget(1).for_task(grace=-10)))
    assert sum(polled(range(1000))) == 499_500
    with pytest.raises(OutOfBudget), late.enforced():
        sum(polled(range(1000)))


@pytest.mark.compiled
def test_the_compiled_back_end_polls_the_same_budget():
    with pytest.raises(OutOfBudget), Budget(-10).enforced():
        sum(twin(polled, "fast")(range(1000)))


class Pair(NamedTuple):
    ratio: Fraction
    long: int


@dataclass
class Nested:
    pairs: dict[int, Pair]
    inner: Numbers | None
    array: np.ndarray
    added: float = math.inf


def test_a_state_comes_back_with_its_types():
    state = Nested({3: Pair(Fraction(1, 3), 7**9000)}, Numbers([1]), np.zeros(0))
    data = plain(state) | {"dropped": 1}
    del data["added"]
    back = typed(Nested, data)
    assert (back.pairs, back.inner, back.added) == (state.pairs, state.inner, math.inf)
    assert type(back.pairs[3]) is Pair
