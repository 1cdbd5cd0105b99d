"""SampleCount's theorem is tested, not assumed."""

import math
import signal
from fractions import Fraction
from types import SimpleNamespace
from typing import ClassVar

import numpy as np
import pytest
from scipy.stats import binom
from support import brute_density, random_clauses

import doscount
from doscount import Problem
from doscount.methods.counting import trials as tasks
from doscount.refimpl.counting import samplecount
from doscount.refimpl.counting.approxcount import ApproxCountTrial
from doscount.refimpl.counting.decimation import DecimationSettings, InitialSampling
from doscount.refimpl.counting.exact import ExactCounter
from doscount.refimpl.counting.samplecount import SampleCountTrial, Split, most_balanced
from doscount.refimpl.stream import Stream
from doscount.runs import budget
from doscount.runs.driver import drive


def finish(trial):
    while not trial.done:
        trial.advance(10**6)
    if trial.count is None:
        counter = ExactCounter(trial.cnf)
        counter.advance(10**9)
        trial.count = counter.count
    return trial


class Scripted(SampleCountTrial):
    """Takes its coins from `script`, and then zeros."""

    asked: ClassVar[set] = set()

    def impose(self, split, coin):
        if self.restrictions == len(self.script):
            self.script.append(0)
        self.asked.add("variable" if split.other is None else "pair")
        super().impose(split, self.script[self.restrictions])


class Blind(Scripted):
    """Its sampler is as bad as can be: the samples are noise, and not even models."""

    def sample(self, stream):
        noise = [stream.bits(self.cnf.variables) for _ in range(self.settings.samples)]
        self.models = np.array(noise, dtype=np.int8)
        yield from ()


def mean_over_all_coins(kind, formula, settings):
    mean, chances, scripts = Fraction(0), Fraction(0), [[]]
    while scripts:
        trial = kind(formula, (5,), settings)
        trial.script = scripts.pop()
        given = len(trial.script)
        finish(trial)
        scripts += [[*trial.script[:toss], 1] for toss in range(given, len(trial.script))]
        chance = Fraction(1, 2 ** len(trial.script))
        mean += chance * 2 ** int(trial.log2_factor) * (trial.count << trial.free)
        chances += chance
    assert chances == 1
    return mean


@pytest.mark.parametrize("kind", [Scripted, Blind])
def test_the_mean_over_all_coins_is_exactly_the_count(kind):
    kind.asked.clear()
    for seed in range(16):
        clauses = random_clauses(8, 6 + seed, seed, (2, 3, 3, 4)) + [[3]] * (seed % 4 == 0)
        formula = Problem.from_clauses(clauses, 9).formula
        settings = DecimationSettings(samples=6, cutoff=40, residual=2)
        assert mean_over_all_coins(kind, formula, settings) == brute_density(clauses, 9).get(0, 0)
    assert kind.asked == {"variable", "pair"}


# Half of all assignments have x1 true and satisfy these; only one with x1 false does.
LOPSIDED = Problem.from_clauses([[1, v] for v in range(2, 7)]).formula


class Biased(SampleCountTrial):
    """Its sampler returns the lone model half of the time, and so calls x1 balanced."""

    def sample(self, stream):
        self.models = np.array([[0, 1, 1, 1, 1, 1], [1, 1, 1, 1, 1, 1]], dtype=np.int8)
        yield from ()


class Peeking(Biased):
    """The negative control: it tosses again when it dislikes the coin."""

    def decimate(self, stream):
        self.impose(most_balanced(self.models, stream), stream.below(2) or stream.below(2))


def wrong_bounds(kind, slack, groups, size, least, runs=300):
    wrong = 0
    for seed in range(runs):
        settings = DecimationSettings(samples=2, residual=5)
        trials = [finish(kind(LOPSIDED, (seed, i), settings)) for i in range(groups * size)]
        values = [trial.log2_value() for trial in trials]
        wrong += samplecount.log2_lower_bound(values, groups, slack, least) > math.log2(33)
    return wrong


@pytest.mark.parametrize(
    ("slack", "groups", "size", "least"),
    [(0.9, 1, 1, True), (0.9, 3, 1, True), (0.5, 2, 2, True), (0.5, 2, 2, False)],
)
def test_a_biased_sampler_is_wrong_no_more_often_than_promised(slack, groups, size, least):
    allowed = 1 - samplecount.confidence(slack, groups)
    assert 0 < wrong_bounds(Biased, slack, groups, size, least) <= allowed * 300


def test_a_coin_that_is_tossed_again_breaks_the_promise():
    assert wrong_bounds(Peeking, 0.9, 3, 1, True) > binom.ppf(0.9999, 300, 2**-2.7)


class Dawdling(Biased):
    """A coin that leaves the lone model makes it stall, until something cuts the trial off."""

    def round(self):
        self.steps += 1
        yield from super().round()
        while self.restrictions and self.free == 0:
            self.steps += self.stall()
            yield


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def let_time_pass():
    budget.time.now += 1000
    return 1


CUTS = {
    "steps": (lambda: 1000, {"steps": 1000}),
    "deadline": (let_time_pass, {"seconds": 100}),
    "Ctrl-C": (press_ctrl_c, {}),
}


def worths_when_cut_off(monkeypatch, cut, runs=200):
    """What the real method takes one trial to be worth, for many seeds.

    The coin makes the trial worth 64 or 2, and then Markov's inequality is nearly tight. The trial
    starts with all 33 models in hand, so to forget a bad coin is to gain much.
    """
    state = Biased(LOPSIDED, (0,), DecimationSettings()).snapshot() | {"rounds": 1}
    state["models"] = np.eye(2, 6, dtype=np.int8)
    start = {"done": True, "count": None, "log2_value": math.log2(33), "state": state}
    start |= {"restrictions": 0, "steps": 0, "seconds": 0.0}
    worths, clock = [], SimpleNamespace(now=0.0, monotonic=lambda: clock.now)

    def recorded(run, method):
        driven = drive(run, method)
        worths.extend(2 ** trial["log2_value"] for trial in driven.state["stages"][tasks.TRIALS])
        return driven

    stall, limits = CUTS[cut]
    monkeypatch.setattr("doscount.runs.budget.time", clock)
    monkeypatch.setattr(tasks.Trials, "init", lambda self: {"stages": [[start]]})
    monkeypatch.setattr("doscount.methods.counting.samplecount.SampleCount.kind", Dawdling)
    monkeypatch.setattr("doscount.methods.counting.samplecount.drive", recorded)
    monkeypatch.setattr(tasks, "twin", lambda kind, backend: kind)
    monkeypatch.setattr(Dawdling, "stall", staticmethod(stall), raising=False)
    options = {"method": "samplecount", "trials": 1, "samples": 2, "residual": 5, "jobs": 1}
    for seed in range(runs):
        doscount.count(Problem(LOPSIDED, 5), seed=seed, **options, **limits)
    return np.array(worths)


def is_unfair(worths):
    """Whether the mean worth is above the count, so that Markov's inequality is void.

    A worth lies between 0 and 64, so by Hoeffding's inequality this errs once in 10,000.
    """
    return worths.mean() > 33 + 64 * math.sqrt(math.log(1e4) / (2 * len(worths)))


@pytest.mark.parametrize("cut", CUTS)
def test_trials_that_are_cut_off_are_wrong_no_more_often_than_promised(cut, monkeypatch):
    worths = worths_when_cut_off(monkeypatch, cut)
    wrong = np.sum(worths / 2**0.9 > 33)
    assert 0 < wrong <= binom.ppf(0.9999, len(worths), 2**-0.9)
    assert not is_unfair(worths) and worths.min() <= 2


def test_to_forget_the_coins_of_an_abandoned_slice_breaks_the_promise(monkeypatch):
    monkeypatch.setattr(tasks, "worst_case", lambda trial, start: trial)
    assert is_unfair(worths_when_cut_off(monkeypatch, "Ctrl-C"))


def test_an_unfinished_trial_claims_no_more_than_its_residual_has():
    gains = []
    for seed in range(40):
        clauses = random_clauses(9, 4 + seed // 2, seed, (2, 3, 4))
        formula = Problem.from_clauses(clauses, 9).formula
        initial = InitialSampling(
            formula, (seed,), DecimationSettings(samples=4, cutoff=50, residual=0)
        )
        while not initial.done:
            initial.advance(10**6)
        assert round(2 ** initial.log2_value()) <= brute_density(clauses, 9).get(0, 0)
        gains.append(initial.log2_value() - initial.free > 2)
    assert any(gains)  # more than the four samples


def test_groups_are_averaged_before_they_are_combined():
    values = [0.0, 3.0, math.log2(3), -math.inf]  # the means are 2 and 4
    assert samplecount.log2_lower_bound(values, 2, 0.25) == pytest.approx(0.75)
    assert samplecount.log2_lower_bound(values, 2, 0.25, least=False) == pytest.approx(1.25)
    assert samplecount.log2_lower_bound(values, 4, 0.25) == -math.inf


def test_a_pair_is_chosen_only_if_it_is_more_balanced():
    models = np.array([[1, 0, 1], [0, 1, 1], [0, 0, 1], [0, 0, 1]], dtype=np.int8)
    assert set(most_balanced(models, Stream((1,)))) == {0, 1}
    models[:2, 2] = 0
    assert most_balanced(models, Stream((1,))) == Split(2)


def test_approxcount_is_close_where_the_sampler_is_uniform():
    formula = Problem.from_clauses([[v, v + 1] for v in range(1, 8)]).formula
    settings = DecimationSettings(samples=300, cutoff=100, residual=3)
    trial = finish(ApproxCountTrial(formula, (1,), settings))
    assert trial.restrictions > 1
    assert 2 ** trial.log2_value() == pytest.approx(55, rel=0.2)
