import csv
import itertools
import math
import os
import signal

import numpy as np
import pytest
from support import brute_density, cli, cli_json, essence

import doscount
from doscount.ensembles import instances
from doscount.ensembles.averages import Family

SMALL = {"variables": 8, "ratios": [2, 4.5, 7], "seed": 1, "jobs": 1}
WALKS = {"variables": 14, "ratios": [3, 6], "method": "walk", "seed": 2}


@pytest.fixture(scope="module")
def small():
    return doscount.ensemble(**SMALL, instances=100)


@pytest.mark.parametrize(
    ("variables", "clauses", "k"), [(3, 3, 2), (4, 2, 3), (2, 4, 1), (2, 1, 2)]
)
def test_closed_forms_against_all_formulas(variables, clauses, k):
    every_clause = [
        [v * sign for v, sign in zip(chosen, signs, strict=True)]
        for chosen in itertools.combinations(range(1, variables + 1), k)
        for signs in itertools.product((1, -1), repeat=k)
    ]
    densities = [
        brute_density(f, variables) for f in itertools.product(every_clause, repeat=clauses)
    ]
    table = np.array([[each.get(e, 0) for e in range(clauses + 1)] for each in densities])
    family = Family(variables, clauses, k)
    kept = table[:, : family.levels]
    assert np.exp(family.ln_mean()) == pytest.approx(kept.mean(axis=0))
    relative = kept.var(axis=0) / kept.mean(axis=0) ** 2
    assert family.relative_variance() == pytest.approx(relative, abs=1e-9)
    mean_z = (table @ np.exp(-0.7 * np.arange(clauses + 1))).mean()
    assert family.ln_mean_z(np.array([0.7])) == pytest.approx(math.log(mean_z))


def test_the_averages_are_those_of_the_listed_formulas():
    result = doscount.ensemble(**{**SMALL, "ratios": 5}, instances=6, temperature=0.5)
    densities = []
    for each in result.formulas:
        problem = doscount.generate("random", variables=8, clauses=40, seed=each["seed"])
        densities.append(brute_density(problem.formula.literals.reshape(-1, 3).tolist(), 8))
    table = np.array([[each.get(e, 0) for e in range(41)] for each in densities])
    kept = table[:, : result.share.shape[1]]
    assert 10 ** result.log10_mean[0] == pytest.approx(kept.mean(axis=0))
    assert result.share[0] == pytest.approx((kept > 0).mean(axis=0))
    log10_z = np.log10(table @ np.exp(-2.0 * np.arange(41)))
    assert result.log10_z[0, 0] == pytest.approx(log10_z.mean(), abs=1e-3)


def test_the_mean_is_within_its_error_and_a_wrong_closed_form_is_not(small):
    assert small.status == "converged" and 0.5 < np.nanmax(np.abs(small.z_scores)) < 4
    wrong = Family(8, 18, 3).ln_mean()[0] / math.log(10)  # two clauses too many
    assert (10 ** (small.log10_mean[0, 0] - wrong) - 1) / small.relative_error[0, 0] > 4
    ratio, low, high = small.transition()
    assert 4.5 < low < ratio < high < 7
    assert np.all(small.log10_z_low < small.log10_z_annealed)


def test_files(small, tmp_path):
    for name in ("e.json", "e.csv"):
        small.save(tmp_path / name)
    loaded = doscount.load(tmp_path / "e.json")
    assert loaded.to_dict() == small.to_dict() and str(loaded) == str(small)
    rows = list(csv.DictReader((tmp_path / "e.csv").read_text().splitlines()))
    assert [float(r["share"]) for r in rows if r["energy"] == "0"] == small.share[:, 0].tolist()
    assert [float(r["log10_z"]) for r in rows if r["temperature"]] == small.log10_z.ravel().tolist()
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in loaded.plot().axes)


def test_one_result_whatever_the_jobs_and_after_ctrl_c(tmp_path, monkeypatch):
    whole = doscount.ensemble(**WALKS, instances=2, jobs=2)
    calls, estimate = itertools.count(), instances.estimate

    def interrupted_estimate(problem, **options):
        if next(calls) == 2:
            options["progress"] = lambda *_: os.kill(os.getpid(), signal.SIGINT)
        return estimate(problem, **options)

    monkeypatch.setattr(instances, "estimate", interrupted_estimate)
    options = {**WALKS, "instances": 2, "jobs": 1, "checkpoint": tmp_path / "sweep"}
    broken = doscount.ensemble(**options)
    assert (broken.status, len(broken.formulas)) == ("interrupted", 2)
    assert essence(doscount.ensemble(**options)) == essence(whole)
    assert next(calls) == 5  # the two that were finished were not done again
    with pytest.raises(doscount.InputError, match="variables"):
        doscount.ensemble(**{**options, "variables": 15})


def test_more_steps_redo_only_the_instances_that_ran_out(tmp_path, monkeypatch):
    options = {**WALKS, "instances": 2, "jobs": 1}
    whole = doscount.ensemble(**options)
    needed = sorted(each["steps"] for each in whole.formulas)
    short = doscount.ensemble(**options, steps=needed[0] + 1, checkpoint=tmp_path / "sweep")
    assert short.steps < whole.steps
    seeds, estimate = [], instances.estimate
    monkeypatch.setattr(instances, "estimate", lambda p, **o: seeds.append(o) or estimate(p, **o))
    assert essence(doscount.ensemble(**options, checkpoint=tmp_path / "sweep")) == essence(whole)
    assert len(seeds) == sum(steps > needed[0] for steps in needed)


def test_on_dask():
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **settings) as cluster:
        remote = doscount.ensemble(**WALKS, instances=1, scheduler=cluster.scheduler_address)
    assert essence(remote) == essence(doscount.ensemble(**WALKS, instances=1, jobs=1))


def test_unconverged_instances_are_counted():
    result = doscount.ensemble(ratios=4, instances=2, steps=500, seed=1, jobs=1)
    assert (result.status, result.unconverged.tolist()) == ("unconverged", [2])
    assert "2 of 2 instances" in result.warnings[0]


def test_a_sweep_with_no_time_says_so(tmp_path):
    result = doscount.ensemble(seconds=1e-6, jobs=1, out=tmp_path / "e.json")
    assert result.status == "unconverged" and "only 0 of 800" in result.warnings[0]
    assert "none was finished" in str(doscount.load(tmp_path / "e.json"))


@pytest.mark.parametrize(
    "bad",
    [{"ratios": []}, {"ratios": [-1]}, {"ratios": "4"}, {"ratios": 1e-3}, {"ratios": 1e8}, {"k": 9},
     {"variables": 2}, {"instances": 0}, {"temperature": 0}, {"method": "ssm"}, {"format": "cnf"},
     {"method": "exact"}],
)  # fmt: skip
def test_bad_arguments(bad):
    with pytest.raises(doscount.InputError):
        doscount.ensemble(jobs=1, **bad)


def test_the_command():
    flags = ["--variables", 8, "--instances", 2, "--jobs", 1]
    data = cli_json("ensemble", *flags, "--ratios", "2:4:3", "--ratios", 6)
    assert [point["clauses"] for point in data["points"]] == [16, 24, 32, 48]
    assert cli("ensemble", "--ratios", "many").returncode == 2
