"""The function that runs a portfolio, on methods whose findings are made to order."""

import math

import pytest
from support import essence, interrupted_at, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.methods.auto import race as racing
from doscount.methods.auto.entries import Entry
from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.questions.count import CountFindings, CountQuestion
from doscount.methods.questions.estimate import DensityQuestion
from doscount.runs.run import Run
from doscount.runs.session import Session

PROBLEM = Problem.from_clauses(random_clauses(60, 180, 1), 60)


def guess(log10, error=0.02, *doubts, lower=None):
    value = Quantity(Estimate.within(log10, error, "it"), lower and Bound(lower, "a proof"))
    return CountFindings(value=value, doubts=doubts, engines=(f"at {log10}",))


@pytest.fixture
def raced(monkeypatch):
    """Runs rows of (role, findings or a refusal). Gives the outcome, and the turns in order."""

    def run(*rows, **options):
        turns = []

        def consult(run, method, problem, question, share, most_seconds, own, exchange):
            turns.append((int(method), share))
            if isinstance(found := rows[int(method)][1], InputError):
                raise found
            exchange.post(found)
            return found

        monkeypatch.setattr(racing, "consult", consult)
        table = [Entry(str(number), role, 0.1) for number, (role, _) in enumerate(rows)]
        with Session({"steps": 10**8, **options}) as session:
            return racing.race(Run.of(session), PROBLEM, CountQuestion(), table), turns

    return run


def test_the_narrower_estimator_gets_the_rest_and_all_the_bounds(raced):
    rows = ("estimate", guess(5.1, 0.5, lower=4)), ("estimate", guess(5)), ("fallback", guess(9))
    found, turns = raced(*rows)
    assert (found.value.estimate.log10, found.value.lower.log10, found.doubts) == (5, 4, ())
    assert turns[:3] == [(0, 0.1), (1, 0.1), (1, 1.0)] and 2 not in dict(turns)


def test_trials_grow_until_one_is_clearly_ahead(raced):
    _, turns = raced(("estimate", guess(5, 0.11)), ("estimate", guess(5, 0.1)), steps=10**9)
    assert turns[: turns.index((1, 1.0))] == [(0, 0.1), (1, 0.1)] * 4


def test_no_method_has_a_second_turn_once_the_time_is_up(raced):
    rows = [("estimate", CountFindings(doubts=("none",)))] * 2
    assert raced(*rows, seconds=1e-9)[1] == [(0, 0.1), (1, 0.1)]
    assert len(raced(*rows)[1]) > 2


def test_an_exact_answer_ends_the_race(raced):
    found, turns = raced(("exact", CountFindings.exactly(7, "it")), ("estimate", guess(5)))
    assert (found.count, turns) == (7, [(0, 0.1)])


def test_a_fallback_has_the_turn_that_no_estimator_earned(raced):
    found, _ = raced(("estimate", CountFindings(doubts=("none",))), ("fallback", guess(9)))
    assert found.value.estimate.log10 == 9


def test_a_refusal_stands_only_if_all_refuse(raced):
    refusal = InputError("too wide")
    assert raced(("exact", refusal), ("estimate", guess(5)))[0].value.estimate
    with pytest.raises(InputError, match="too wide"):
        raced(("exact", refusal))


@pytest.mark.parametrize(
    ("rival", "shown", "doubted"),
    [
        (guess(5.01, 0.3), True, False),
        (guess(5.5, 0.3), True, True),
        (guess(8, 0.3), False, True),
        (guess(2, 0.3), False, True),
        (guess(8, 0.3, "doubted"), False, True),
        (guess(2, 0.3, "doubted"), True, False),
        (guess(6, math.inf, lower=5.5), False, True),
    ],
)
def test_one_rule_for_estimates_that_disagree(raced, rival, shown, doubted):
    found, _ = raced(("estimate", guess(5)), ("estimate", rival))
    assert (bool(found.value.estimate), "disagree" in str(found.doubts)) == (shown, doubted)


@pytest.mark.compiled
def test_the_best_assignment_of_any_engine_is_kept():
    glass = doscount.generate("spinglass", size=14, seed=1)
    table = Entry("uniform", "estimate", 0.1), Entry("annealing", "bound", 0.5)
    with Session({"steps": 10**6, "seed": 1, "jobs": 1}) as session:
        found = racing.race(Run.of(session), glass, DensityQuestion(1), table)
    alone = doscount.estimate(glass, method="annealing", lowest=1, steps=5e5, seed=1, jobs=1)
    assert glass.energy(found.witness) == found.energy == alone.least_energy


@pytest.mark.compiled
@pytest.mark.parametrize("question", ["estimate", "partition", "marginals"])
def test_a_race_that_is_stopped_and_continued_ends_as_an_unbroken_one(question, tmp_path):
    function, texts = getattr(doscount, question), []
    options = {"steps": 1_500_000, "seed": 1, "jobs": 1}
    whole = essence(function(PROBLEM, progress=lambda _, text: texts.append(text), **options))
    for reports in (len(texts) // 3, len(texts) - 1):
        saved = {"checkpoint": tmp_path / str(reports), **options}
        assert function(PROBLEM, progress=interrupted_at(reports), **saved).status == "interrupted"
        assert essence(function(PROBLEM, **saved)) == whole
    assert essence(function(PROBLEM, **saved)) == whole  # and once it has ended, it stays so


def test_a_background_method_ends_the_race_with_its_answer():
    table = Entry("exact", "background"), Entry("flatsat", "estimate", options={"rounds": 10**6})
    small = Problem.from_clauses(random_clauses(30, 60, 1), 30)
    with Session({"seconds": 100, "jobs": 2}) as session:
        found = racing.race(Run.of(session), small, CountQuestion(), table)
        assert not session.interrupted and session.dispatcher.spared == 0
    assert found.count == doscount.count(small, method="elimination").count
