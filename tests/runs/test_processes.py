"""Workers, checkpoints and signals, with real processes."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
from support import CLI, cli, cli_json, dimacs, essence, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.runs.background import Background
from doscount.runs.session import Session

CLAUSES = random_clauses(60, 240, seed=41)
PROBLEM = Problem.from_clauses(CLAUSES)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


@pytest.fixture
def formula(tmp_path):
    (tmp_path / "f.cnf").write_text(dimacs(CLAUSES, 60))
    return tmp_path / "f.cnf"


def started(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return psutil.Popen([*CLI, *map(str, arguments)], text=True, start_new_session=True, **pipes)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def all_ended(processes):
    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(ended, processes))


@pytest.mark.parametrize("method", ["walk", "focused"])
def test_one_result_whatever_the_jobs(method):
    options = {"method": method, "steps": 10_000_001, "seed": 0, "walkers": 4}
    one, two = (doscount.estimate(PROBLEM, jobs=jobs, **options) for jobs in (1, 2))
    assert essence(one) == essence(two)
    assert one.steps == 10_000_001


def test_a_script_needs_no_main_guard(formula, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import doscount\nprint(doscount.estimate({str(formula)!r}, seconds=1, jobs=2).method)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("auto\n", "")


@posix
def test_ctrl_c_gives_the_result_so_far_and_leaves_no_process(formula, tmp_path):
    files = "--out", tmp_path / "r.json", "--checkpoint", tmp_path / "c"
    process = started("estimate", formula, "--seconds", 100, "--jobs", 2, "--json", *files)
    wait_for(lambda: (tmp_path / "c").exists() and len(process.children(recursive=True)) >= 2)
    children = process.children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    output, errors = process.communicate(timeout=30)
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert (
        json.loads(output)["status"] == doscount.load(tmp_path / "r.json").status == "interrupted"
    )
    assert json.loads(output)["levels"]
    wait_for(lambda: all_ended(children))


@posix
def test_a_killed_run_continues_to_the_unbroken_result(formula, tmp_path):
    command = "estimate", formula, "--steps", 1.5e7, "--seed", 5
    process = started(*command, "--jobs", 2, "--checkpoint", tmp_path / "c")
    wait_for((tmp_path / "c").exists)
    children = process.children(recursive=True)
    process.kill()
    wait_for(lambda: all_ended(children))
    process.communicate()
    assert essence(cli_json(*command, "--checkpoint", tmp_path / "c")) == essence(
        cli_json(*command)
    )


RESUMABLE = {
    **{m: (doscount.estimate, {"method": m}) for m in ("walk", "flatsat", "focused", "metropolis")},
    "uniform": (doscount.estimate, {"method": "uniform", "steps": 50_000}),
    "partition": (doscount.partition, {"method": "walk", "beta": [1, 2]}),
    "gibbs": (doscount.partition, {"method": "gibbs"}),
    "sample": (doscount.sample, {"energy": 3, "number": 500}),
}


@pytest.mark.parametrize("name", RESUMABLE)
def test_every_sampler_continues_from_its_checkpoint(name, tmp_path):
    function, options = RESUMABLE[name]
    options = {"steps": 400_000, "jobs": 1, **options}
    reports = []

    def interrupt(*report):
        reports.append(report)
        if len(reports) == 3:
            signal.raise_signal(signal.SIGINT)

    broken = function(PROBLEM, seed=3, checkpoint=tmp_path / "c", progress=interrupt, **options)
    resumed = function(
        PROBLEM, checkpoint=tmp_path / "c", progress=lambda *_: reports.append(0), **options
    )
    whole = function(PROBLEM, seed=3, progress=lambda *_: reports.append(1), **options)
    assert broken.status == "interrupted"
    assert essence(resumed) == essence(whole)
    assert reports.count(0) == reports.count(1) - 3


def test_a_continued_auto_takes_the_exact_way_that_it_can_now_afford(tmp_path, too_wide):
    problem = Problem.from_clauses(random_clauses(18, 60, seed=42))
    first = doscount.estimate(problem, steps=1e5, seed=1, checkpoint=tmp_path / "c")
    second = doscount.estimate(problem, steps=1e6, checkpoint=tmp_path / "c")
    assert (first.status != "exact", second.status, second.steps) == (True, "exact", first.steps)


def test_an_interrupted_enumeration_claims_nothing():
    problem = Problem.from_clauses(random_clauses(30, 120, seed=43))
    result = doscount.estimate(
        problem, method="exact", progress=lambda *_: signal.raise_signal(signal.SIGINT)
    )
    assert (result.status, len(result.energies)) == ("interrupted", 0)


def test_a_foreign_or_damaged_checkpoint_is_refused_and_kept(tmp_path):
    path, options = tmp_path / "c", {"method": "walk", "steps": 20_000, "seed": 1}
    doscount.estimate(PROBLEM, checkpoint=path, **options)
    good = path.read_bytes()
    middle = good.index(b"NUMPY") + 140
    flipped = good[:middle] + bytes([good[middle] ^ 1]) + good[middle + 1 :]
    for content, problem, changes, cause in [
        (good, Problem.from_clauses(CLAUSES[1:]), {}, "another input"),
        (good, PROBLEM, {"seed": 2}, "seed 1"),
        (good, PROBLEM, {"method": "flatsat"}, "method walk"),
        (good, PROBLEM, {"walkers": 3}, "walkers 8"),
        (good[: len(good) // 2], PROBLEM, {}, "damaged"),
        (flipped, PROBLEM, {}, "damaged"),
        (b"my thesis", PROBLEM, {}, "not a checkpoint"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            doscount.estimate(problem, checkpoint=path, **{**options, **changes})
        assert path.read_bytes() == content


@pytest.mark.parametrize(
    "flags",
    [
        ["--out", "missing/r.json"],
        ["--out", "r.txt"],
        ["--plot", "missing/r.png"],
        ["--checkpoint", "missing/c"],
        ["--checkpoint", "f.cnf"],
        ["--out", "r.json", "--checkpoint", "r.json"],
    ],
)
def test_an_output_that_cannot_be_written_is_refused_first(flags, formula):
    done = cli("estimate", "f.cnf", "--seconds", 1000, *flags, cwd=formula.parent)
    assert (done.returncode, done.stdout) == (2, "")
    assert flags[-1] in done.stderr
    assert os.listdir(formula.parent) == ["f.cnf"]


@pytest.mark.parametrize(
    "options",
    [
        {"seconds": 0},
        {"seconds": float("nan")},
        {"steps": 1.5},
        {"seed": -1},
        {"jobs": 0},
        {"walkers": 0},
        {"rel_error": -1},
        {"walkers": 1, "rel_error": 0.1},
        {"backend": "c"},
        {"method": "magic"},
        {"saturate": "some"},
        {"method": "walk", "flatness": 0.5},
        {"method": "flatsat", "flatness": 1},
        {"method": "flatsat", "initial_factor": 1},
        {"method": "focused", "focus": 1},
        {"method": "metropolis", "temperature": 0},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match="--" + list(options)[-1].replace("_", "-")):
        doscount.estimate(PROBLEM, **options)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="secnds"):
        doscount.estimate(PROBLEM, secnds=1)


def test_help_imports_nothing_heavy():
    probe = "import sys, doscount.cli; print({'numpy', 'scipy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-P", "-c", probe], text=True) == "set()\n"


def test_the_worker_of_a_pool_does_its_tasks_itself(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    problem = doscount.Problem.from_clauses([[1, 2], [-1, 3]])
    assert doscount.count(problem, method="enhanced", particles=100, jobs=2).kind == "estimate"


@pytest.mark.parametrize("waits", [False, True])
def test_a_task_has_its_arguments_as_they_were_when_it_was_submitted(waits):
    class WhoCopies:
        def __reduce__(self):
            return int, (threading.get_ident(),)

    with Session({"jobs": 2}) as session:
        given = [WhoCopies()]
        task = Background(session, lambda _in, _out, it: it, given, waits=waits)
        given.append("later")
        try:
            assert task.future.result(60) == [threading.get_ident()]
        finally:
            task.close()
