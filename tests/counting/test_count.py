"""`count` and `theory` as users meet them."""

import contextlib
import json
import math
import os
import signal
import subprocess
import time
from dataclasses import replace
from fractions import Fraction

import psutil
import pytest
from support import CLI, assert_backends_agree, cli, cli_json, dimacs, essence, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.methods.counting import ganak, samplecount, trials

MEDIUM = Problem.from_clauses(random_clauses(50, 130, 1), 53)
HARD = random_clauses(250, 700, 1)  # which no exact counter will finish
QUICK = {"samples": 8, "cutoff": 200, "seed": 1}
needs_ganak = pytest.mark.skipif(ganak.home() is None, reason="pyganak is not installed")


@pytest.fixture(scope="module")
def truth():
    return doscount.count(MEDIUM, method="exact", steps=10**10).log10_count


@pytest.fixture
def hard_file(tmp_path):
    (tmp_path / "hard.cnf").write_text(dimacs(HARD, 250))
    return tmp_path / "hard.cnf"


def bound(**options):
    return doscount.count(MEDIUM, method="samplecount", **{**QUICK, "jobs": 1, **options})


def pigeons(holes):
    return doscount.generate("pigeonhole", holes=holes)


def test_confidence_picks_the_parameters_and_a_close_bound(truth):
    result = bound(confidence=0.999, steps=2e7)
    plan = result.details["samplecount"]
    assert (result.kind, result.confidence, result.log10_high) == ("lower-bound", 0.999, None)
    assert 1 - 2 ** (-plan["slack"] * plan["trials"]) == pytest.approx(0.999)
    assert plan["group"] > 1 and result.steps <= 2e7
    assert truth - 0.7 < result.log10_count == result.log10_low < truth
    assert "99.9% confidence" in str(result)


def test_slack_and_trials_give_the_algorithm_of_the_paper():
    one, two = bound(slack=1, trials=7), bound(slack=2, trials=7)
    assert (one.confidence, one.status) == (1 - 2**-7, "converged")
    assert one.log10_count - two.log10_count == pytest.approx(math.log10(2))
    assert one.details["samplecount"].items() >= {"group": 1, "combined": "least"}.items()


@pytest.mark.parametrize("method", ["samplecount", "approxcount"])
def test_back_ends_agree(method):
    result = assert_backends_agree(doscount.count, MEDIUM, method=method, steps=3e5, **QUICK)
    assert result.kind == ("lower-bound" if method == "samplecount" else "estimate")


def test_neither_jobs_nor_slices_change_a_bound(monkeypatch):
    whole = essence(bound(steps=2e6))
    assert essence(bound(steps=2e6, jobs=2)) == whole
    monkeypatch.setattr(trials, "SLICE_SECONDS", 0)
    assert essence(bound(steps=2e6)) == whole


def test_a_cluster_gives_the_same_bound():
    distributed = pytest.importorskip("distributed")
    place = {"host": "127.0.0.1", "scheduler_port": 0, "protocol": "tcp://"}
    quiet = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, processes=False, **place, **quiet) as cluster:
        remote = bound(steps=2e6, scheduler=cluster.scheduler_address)
    assert essence(remote) == essence(bound(steps=2e6))


def test_trials_that_are_cut_off_still_count(truth):
    result = bound(slack=1, trials=7, steps=6e4)
    assert result.details["samplecount"]["finished"] == 0
    assert (result.kind, result.status) == ("lower-bound", "unconverged")
    assert 1 < result.log10_count < truth and "cut off" in result.warnings[0]


def test_a_bound_has_converged_only_if_every_trial_ended(monkeypatch):
    monkeypatch.setattr(samplecount, "USUAL_STEPS", 1e6)
    assert bound().status == "converged"
    result = bound(steps=1e7)  # the longer trials do not end within their share
    plan = result.details["samplecount"]
    assert 2 * plan["trials"] <= plan["finished"] < plan["trials"] * plan["group"]
    assert result.status == "unconverged" and "cut off" in result.warnings[0]


def test_a_bound_is_never_below_the_models_in_hand():
    assert bound(slack=500, trials=1).log10_count >= math.log10(4)


@pytest.mark.parametrize("reports", [1, 12, 40])
def test_an_interrupted_run_continues_to_the_same_result(reports, tmp_path, monkeypatch):
    monkeypatch.setattr(trials, "SLICE_SECONDS", 0)
    options = {"method": "samplecount", "steps": 1e6, "jobs": 1, **QUICK}
    calls = []

    def interrupt(share, text):
        calls.append(text)
        if len(calls) == reports:
            signal.raise_signal(signal.SIGINT)

    saved = {"checkpoint": tmp_path / "run"}
    assert doscount.count(MEDIUM, progress=interrupt, **saved, **options).status == "interrupted"
    continued = doscount.count(MEDIUM, **saved, **options)
    assert essence(continued) == essence(doscount.count(MEDIUM, **options))


@needs_ganak
def test_residual_formulas_count_the_same_by_ganak(monkeypatch):
    own = bound(slack=1, trials=2, residual=20)
    monkeypatch.setattr("doscount.methods.counting.exact.HEAD_START", 0)
    other = bound(slack=1, trials=2, residual=20)
    assert other.log10_count == own.log10_count and other.steps < own.steps


def test_a_projection_is_counted_without_ganak(monkeypatch):
    monkeypatch.setattr(ganak, "home", lambda: None)
    assert doscount.count(replace(MEDIUM, projection=(51, 52))).count == 4


@pytest.mark.parametrize("method", ["samplecount", "approxcount"])
@pytest.mark.parametrize(("clauses", "count"), [([], 8), ([[]], 0), ([[1], [-1]], 0), ([[2]], 4)])
def test_a_formula_that_needs_no_sampling_is_exact(method, clauses, count):
    assert doscount.count(Problem.from_clauses(clauses, 3), method=method).count == count


@pytest.mark.parametrize("method", ["exact", "walk", "samplecount", "approxcount"])
def test_no_model_found_is_unknown(method):
    result = doscount.count(pigeons(12), method=method, steps=1e5, seed=1, jobs=1)
    assert (result.kind, result.status, result.log10_count) == ("unknown", "unconverged", None)
    assert result.warnings and result.to_competition().endswith("s UNKNOWN\nc s type mc")


@pytest.mark.parametrize("method", ["exact", "samplecount", "approxcount"])
def test_any_tiny_budget_ends_with_an_honest_answer(method, truth):
    for steps in (1, 7, 333, 4567):
        result = doscount.count(MEDIUM, method=method, steps=steps, jobs=1, seed=steps)
        assert result.status == "unconverged" and result.warnings
        assert (result.log10_lower_bound or 0) < truth


def test_literal_weights_reach_the_walk():
    marks = {1: Fraction(1, 10), -1: Fraction(3), 2: Fraction(0), -2: Fraction(2)}
    problem = replace(MEDIUM, literal_weights=marks | {53: Fraction(5), -53: Fraction(7)})
    exact = doscount.count(problem, method="exact", steps=10**10)
    result = doscount.count(problem, method="walk", steps=2e6, seed=1, jobs=1)
    assert (result.kind, result.task) == ("estimate", "wmc")
    assert result.log10_count == pytest.approx(exact.log10_count, abs=0.15)


def test_soft_clauses_count_as_hard_with_a_warning():
    problem = Problem.from_clauses([[1, 2], [-3], [-2]], 4, weights=[None, 0, 2])
    result = doscount.count(problem)
    assert result.count == 4 and "cost 0" in result.warnings[0]


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        (replace(MEDIUM, projection=(1,)), {"method": "walk"}, "projection"),
        (replace(MEDIUM, projection=(1,)), {"method": "samplecount"}, "projection"),
        (replace(MEDIUM, literal_weights={1: 2, -1: 1}), {"method": "ssm"}, "literal weights"),
        (replace(MEDIUM, literal_weights={1: -2, -1: 1}), {"method": "walk"}, "negative"),
        (Problem.from_clauses([[1]], weights=[-1]), {}, "partition"),
        (MEDIUM, {"method": "guess"}, "--method"),
        (MEDIUM, {"plot": "count.png"}, "nothing to draw"),
        (MEDIUM, {"particles": 10}, "--particles"),
        (MEDIUM, {"method": "walk", "confidence": 0.9}, "--confidence"),
        (MEDIUM, {"confidence": 99}, "between 0 and 1"),
        (MEDIUM, {"confidence": 0.9, "slack": 1, "trials": 2}, "any two"),
        (MEDIUM, {"slack": 1e-5}, "trials"),
        (MEDIUM, {"samples": 1}, "--samples"),
    ],
)
def test_refusals(problem, options, words):
    with pytest.raises(InputError, match=words):
        doscount.count(problem, **options)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("1 2 0", "SATISFIABLE|mc|log10-estimate 0.778151250383644|int 6"),
        ("c t pmc\n1 2 0", "SATISFIABLE|pmc|log10-estimate 0|int 1"),
        ("c t wmc\n1 2 0", "SATISFIABLE|wmc|log10-estimate 0.778151250383644|float 6"),
        ("0", "UNSATISFIABLE|mc|log10-estimate -inf|int 0"),
        ("1 2 0\nc p show 1 0", "SATISFIABLE|pmc|log10-estimate 0.301029995663981|int 2"),
        ("1 0\nc p weight 1 0.25 0", "SATISFIABLE|wmc|log10-estimate 0|float 1"),
        ("1 0\nw 1 0 0\nw -1 1 0", "SATISFIABLE|wmc|log10-estimate -inf|float 0"),
        ("1 0\nw 1 -2.5 0\nw -1 1 0", "SATISFIABLE|wmc|neglog10-estimate 1|float -10"),
    ],
)
def test_competition_lines(text, lines, tmp_path):
    (tmp_path / "f.cnf").write_text(f"p cnf 3 1\n{text}\n")
    printed = doscount.count(tmp_path / "f.cnf").to_competition().splitlines()
    starts = "s ", "c s type ", "c s ", "c s exact arb "
    assert printed[-4:] == [a + b for a, b in zip(starts, lines.split("|"), strict=True)]
    assert all(line.startswith("c o ") for line in printed[:-4])


def test_the_command_reads_standard_input():
    done = cli("count", "-", "--competition", input="p cnf 2 1\n1 2 0\n")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "c s exact arb int 3")


@pytest.mark.parametrize("method", ["auto", "exact", "samplecount", "approxcount"])
def test_seconds_end_a_run_that_would_go_on(method):
    result = doscount.count(HARD, method=method, seconds=0.5, seed=1, jobs=1)
    assert result.status == "unconverged"
    assert not [child for child in psutil.Process().children() if "ganak" in str(child.cmdline())]


@needs_ganak
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "method"), [("SIGINT", "auto"), ("SIGKILL", "exact")])
def test_ganak_does_not_outlive_its_parent(name, method, hard_file):
    command = [*CLI, "count", hard_file, "--method", method, "--jobs", "2", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as parent:
        children = []
        while not children or sum(children[0].cpu_times()) < 0.2:  # until it is at work
            assert parent.poll() is None
            time.sleep(0.05)
            children = psutil.Process(parent.pid).children()
        parent.send_signal(getattr(signal, name))
        output = parent.communicate(timeout=30)[0]
    with contextlib.suppress(psutil.NoSuchProcess):
        for _ in range(600):
            if children[0].status() == psutil.STATUS_ZOMBIE:
                break
            time.sleep(0.05)
        else:
            children[0].kill()
            pytest.fail("Ganak is still running")
    if name == "SIGINT":
        assert (parent.returncode, json.loads(output)["status"]) == (130, "interrupted")


def test_theory_samplecount():
    paper = cli_json("theory", "samplecount", "--slack", 1, "--trials", 7)
    assert (paper["confidence"], paper["best_share"]) == (1 - 1 / 128, 0.5)
    assert doscount.theory("samplecount", confidence=0.99, slack=0.5)["trials"] == 14
    assert doscount.theory("samplecount", confidence=0.75, trials=4)["slack"] == 0.5
    assert doscount.theory("samplecount", within=1.1)["trials"] == 49
    assert samplecount.Guarantee(slack=100, trials=100).plan()["confidence"] < 1


def test_theory_ssm():
    flags = "--count 15 --variables 20 --rho 0.2 --particles 1000"
    answer = cli_json("theory", "ssm", *flags.split())
    assert answer["levels"] == 6 and answer["relative_error"] == pytest.approx(0.166, abs=1e-3)
    assert len(answer) == 5
    for kind, arguments in [("ssm", {"count": 15}), ("ssm", {"slack": 1}), ("other", {})]:
        with pytest.raises(InputError):
            doscount.theory(kind, **arguments)
