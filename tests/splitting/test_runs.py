"""Back ends, workers, budgets, checkpoints and files."""

import math
import signal
import tracemalloc

import pytest
from support import assert_backends_agree, cli_json, dimacs, essence, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.methods.splitting import replicas

SAT = Problem.from_clauses([[1], *random_clauses(14, 38, seed=1, lengths=(3, 3, 3, 5))], 15)
DISJOINT = Problem.from_clauses([[1, 2], [3, -4], [5, 6, 7], [-8, 9]])
PROGRAM = Problem.from_linear(
    [[3, 5, -2, 7], [1, 1, 1, 1]], lower=[4, 9], upper=[20, 9], ranges=(-1, 6)
)
OWN = ("particles", "rho", "replicas", "smoothing", "levels", "iid", "splits", "sweeps")


def count(problem=SAT, method="enhanced", **options):
    own = {name: options.pop(name) for name in OWN if name in options}
    return doscount.count(problem, method=method, **{"seed": 1, "jobs": 1, **options}, **own)


@pytest.mark.parametrize(
    ("problem", "method", "options"),
    [
        (SAT, "ssm", {}),
        (SAT, "ssm", {"smoothing": "power"}),
        (SAT, "ssm", {"smoothing": "step", "levels": (0.3, 0.2, 0.1)}),
        (DISJOINT, "ssm", {"iid": True, "rho": 0.7}),
        (SAT, "splitting", {"sweeps": 2}),
        (SAT, "enhanced", {"splits": 2}),
        (SAT, "direct", {}),
        (PROGRAM, "splitting", {}),
        (PROGRAM, "enhanced", {}),
    ],
)
def test_back_ends_agree(problem, method, options):
    result = assert_backends_agree(count, problem, method, particles=200, replicas=2, **options)
    assert result.log10_count is not None


@pytest.mark.parametrize("limit", [{"steps": 2_000_000}, {"steps": 200_000}, {"rel_error": 0.1}])
def test_jobs_do_not_change_the_result(limit):
    one, two = (count(particles=5000, jobs=jobs, **limit) for jobs in (1, 2))
    assert essence(one) == essence(two)
    assert 0 < one.steps <= limit.get("steps", math.inf)


def test_rel_error_is_reached_or_given_up():
    result = count(particles=2000, rel_error=0.03)
    assert result.status == "converged"
    assert 10 ** (result.log10_high - result.log10_count) <= 1.03
    assert count(particles=100, rel_error=1e-6).status == "unconverged"
    assert count(Problem.from_clauses(random_clauses(8, 90, 1)), rel_error=0.1).kind == "unknown"


@pytest.mark.parametrize("limit", [{"steps": 1}, {"seconds": 1e-9}])
def test_a_budget_too_small_for_one_replica(limit):
    result = count(**limit)
    assert (result.kind, result.status) == ("unknown", "unconverged")
    assert "no replica finished" in result.warnings[0]


@pytest.mark.parametrize("method", ["ssm", "enhanced"])
def test_ctrl_c_and_the_checkpoint(method, tmp_path, monkeypatch):
    options = {"method": method, "particles": 12_000, "replicas": 3}
    unbroken = count(**options)
    monkeypatch.setattr(replicas, "SLICE_SECONDS", -1)  # one batch a task
    reports = []

    def press_ctrl_c(*report):
        reports.append(report)
        if len(reports) % 5 == 0:
            signal.raise_signal(signal.SIGINT)

    results = [count(**options, checkpoint=tmp_path / "run", progress=press_ctrl_c)]
    while results[-1].status == "interrupted":
        results.append(count(**options, checkpoint=tmp_path / "run", progress=press_ctrl_c))
    assert any(result.kind == "estimate" for result in results[:-1])
    assert essence(results[-1]) == essence(unbroken)
    with pytest.raises(InputError, match="rho"):
        count(**options, rho=0.3, checkpoint=tmp_path / "run")


def test_a_checkpoint_takes_a_larger_budget(tmp_path):
    for steps in (10**5, 10**6, 3 * 10**6):
        result = count(particles=3000, steps=steps, checkpoint=tmp_path / "run")
        assert essence(result) == essence(count(particles=3000, steps=steps))


@pytest.mark.parametrize("method", ["ssm", "direct"])
def test_files(method, tmp_path):
    result = count(method=method, particles=500, out=tmp_path / "a.json", plot=tmp_path / "a.png")
    loaded = doscount.load(tmp_path / "a.json")
    assert (loaded.to_dict(), str(loaded)) == (result.to_dict(), str(result))
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    result.save(tmp_path / "a.csv")
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 1 + len(result.dynamics)


def test_the_command_line_gives_what_python_does(tmp_path):
    (tmp_path / "f.cnf").write_text(dimacs(DISJOINT.formula.clauses(), 9))
    flags = "--method ssm --iid --particles 300 --rho 0.7 --smoothing step --seed 1 --jobs 1"
    printed = cli_json("count", tmp_path / "f.cnf", *flags.split())
    result = count(DISJOINT, "ssm", iid=True, particles=300, rho=0.7, smoothing="step")
    assert {**essence(printed), "name": ""} == essence(result)


def test_memory_is_in_proportion_to_particles_times_variables():
    problem = Problem.from_clauses(random_clauses(200, 30, seed=1, lengths=(4,)))
    used = len(set(map(abs, problem.formula.literals.tolist())))
    count(problem, "ssm", particles=100)  # so that imports are not measured
    for particles in (5_000, 25_000):
        tracemalloc.start()
        count(problem, "ssm", particles=particles, replicas=1)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < replicas.COPIES * 8 * particles * used + 2**24
