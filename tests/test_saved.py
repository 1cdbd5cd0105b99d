"""Results and checkpoints of every release open in this one.

The files in tests/saved/ are never changed. For a new format, add a folder for it with
`python tests/test_saved.py FOLDER`.
"""

import json
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest
from support import essence

import doscount
from doscount.runs import checkpoint, driver

SAVED = Path(__file__).parent / "saved"
CNF, WCNF, MLN, DB = (SAVED / name for name in ("f.cnf", "f.wcnf", "m.mln", "m.db"))
LARGE, GRID = SAVED / "large.cnf", SAVED / "grid.cnf"
STEPS, MORE = {"steps": 120_000}, {"steps": 600_000}
# These were stopped before any task had ended, or need at most one in any case.
WITHOUT_WORK = ("2/partition-elimination", "2/count-sampleminisat")
WITHOUT_WORK += ("3/samples", "3/weights-elimination")
RUNS = {
    "density-exact": (doscount.estimate, [WCNF], {"method": "exact"}),
    "density-walk": (doscount.estimate, [WCNF], {"method": "walk", "walkers": 4, **STEPS}),
    "density-focused": (doscount.estimate, [CNF], {"method": "focused", **STEPS}),
    "density-metropolis": (doscount.estimate, [CNF], {"method": "metropolis", **STEPS}),
    "partition-walk": (doscount.partition, [CNF, [0.5, 2]], {"method": "walk", **STEPS}),
    "partition-gibbs": (doscount.partition, [CNF, 1], {"method": "gibbs", **STEPS}),
    "samples": (doscount.sample, [CNF, 1, 200], STEPS),
    "count-exact": (doscount.count, [CNF], {"method": "exact"}),
    "count-walk": (doscount.count, [CNF], {"method": "walk", **STEPS}),
    "count-auto": (doscount.count, [LARGE], MORE),
    "count-samplecount": (
        doscount.count,
        [CNF],
        {"method": "samplecount", "residual": 4, "trials": 7},
    ),
    "count-approxcount": (
        doscount.count,
        [CNF],
        {"method": "approxcount", "residual": 4, "trials": 3},
    ),
    "count-ssm": (doscount.count, [CNF], {"method": "ssm", "particles": 100}),
    "count-enhanced": (doscount.count, [CNF], {"method": "enhanced", "particles": 100}),
    "weights": (doscount.learn, [MLN, DB], {"method": "walk", **STEPS}),
    "ensemble": (doscount.ensemble, [], {"variables": 8, "ratios": [2, 5], "instances": 3}),
    "density-lowest-exact": (doscount.estimate, [CNF], {"method": "elimination", "lowest": 2}),
    "density-annealing": (doscount.estimate, [CNF], {"method": "annealing", **MORE}),
    "density-auto": (doscount.estimate, [LARGE], MORE),
    "partition-elimination": (doscount.partition, [GRID, [0.5, 1]], {"method": "elimination"}),
    "count-annealing": (doscount.count, [LARGE], {"method": "annealing", **MORE}),
    "count-approxmc": (doscount.count, [LARGE], {"method": "approxmc", "steps": 120_000}),
    "count-sampleminisat": (doscount.count, [LARGE], {"method": "sampleminisat", "steps": 8000}),
    "count-karpluby": (doscount.count, [SAVED / "f.dnf"], {"method": "karpluby", "steps": 10**6}),
    "partition-auto": (doscount.partition, [LARGE, 1], MORE),
    "partition-minibucket": (doscount.partition, [LARGE, 1], {"method": "minibucket", **MORE}),
    "partition-trw": (doscount.partition, [CNF, 1], {"method": "trw", **MORE}),
    "partition-samplesearch": (
        doscount.partition,
        [CNF],
        {"method": "samplesearch", "steps": 8000},
    ),
    "marginals-exact": (doscount.marginals, [CNF], {"method": "elimination"}),
    "marginals-annealing": (doscount.marginals, [LARGE], {"method": "annealing", **MORE}),
    "density-maxsat": (doscount.estimate, [LARGE], {"method": "maxsat", "lowest": 2, **MORE}),
    "density-ground": (doscount.estimate, [GRID], {"method": "ground", "lowest": 1, **MORE}),
    "density-polynomial-exact": (doscount.estimate, [WCNF], {"method": "polynomial"}),
    "density-lowest-auto": (doscount.estimate, [LARGE], {"lowest": 1, **MORE}),
    "density-magnetisation": (
        doscount.estimate,
        [CNF],
        {"method": "walk", "magnetisation": True, **STEPS},
    ),
    "partition-magnetisation": (
        doscount.partition,
        [LARGE, 1],
        {"method": "annealing", "magnetisation": True, **MORE},
    ),
    "samples-boltzmann": (doscount.sample, [LARGE], {"beta": 1, "number": 5, **MORE}),
    "samples-all-exact": (doscount.sample, [CNF, 0], {"all": True}),
    "weights-elimination": (doscount.learn, [MLN, DB], {"method": "elimination"}),
}


def run(name, **options):
    function, arguments, own = RUNS[name]
    return function(*arguments, jobs=1, **own, **options)


def contains(new, old):
    """Later versions may add fields, but must keep those that were there."""
    if isinstance(old, dict):
        return all(contains(new[key], old[key]) for key in old if key != "format_version")
    if isinstance(old, list):
        return len(new) == len(old) and all(map(contains, new, old))
    return new == old


def ids(path):
    return f"{path.parent.name}/{path.stem}"


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/*.json")), ids=ids)
def test_a_saved_result_opens_whole(path):
    assert contains(doscount.load(path).to_dict(), json.loads(path.read_text()))


def continued(path, folder, monkeypatch, **replaced):
    """The result, and how many tasks it took."""
    tasks, perform, read = [], driver._perform, checkpoint.read
    folder.mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(driver, "_perform", lambda *it: tasks.append(None) or perform(*it))
        patch.setattr(checkpoint, "read", lambda *it: read(*it) | replaced)
        return run(path.stem, checkpoint=shutil.copy(path, folder)), len(tasks)


def assert_work_is_used(path, tmp_path, monkeypatch):
    """With its seed and steps but none of its work, a checkpoint must end otherwise, or later."""
    result, tasks = continued(path, tmp_path / "whole", monkeypatch)
    if ids(path) not in WITHOUT_WORK:
        other, more = continued(path, tmp_path / "emptied", monkeypatch, stages={})
        assert essence(other) != essence(result) or more > tasks
    return result


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/*.checkpoint")), ids=ids)
def test_a_checkpoint_continues_with_its_work(path, tmp_path, monkeypatch):
    result = assert_work_is_used(path, tmp_path, monkeypatch)
    finished = doscount.load(path.with_suffix(".json"))
    assert (result.seed, type(result)) == (finished.seed, type(finished))
    assert result.status != "interrupted"
    assert result.steps <= 1.5 * finished.steps or result.steps <= RUNS[path.stem][2]["steps"]
    # Each sampler that a portfolio had begun is taken up, and so comes under a key with a digest.
    stages = checkpoint.read(tmp_path / "whole" / path.name, {})["stages"]
    samplers = re.compile(r"(walk|annealing|sampleminisat|minibucket) \w+ \w+")
    assert not [key for key in stages if samplers.fullmatch(key) and stages[key]["steps"]]


def test_lost_work_would_be_seen(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "upgrade", lambda _, __, content: content["stages"].clear())
    with pytest.raises(AssertionError):
        assert_work_is_used(SAVED / "2" / "density-auto.checkpoint", tmp_path, monkeypatch)


def test_every_kind_is_kept():
    for name in RUNS:
        assert list(SAVED.glob(f"*/{name}.json"))
        assert list(SAVED.glob(f"*/{name}.checkpoint")) or name.endswith("exact")


def record(folder):
    """Each checkpoint is of a run interrupted at its second report, if it has saved by then."""
    folder.mkdir()
    for name in RUNS:
        run(name, seed=7, out=folder / f"{name}.json")
        reports = []

        def interrupt(*_, reports=reports):
            reports.append(None)
            if len(reports) == 2:
                signal.raise_signal(signal.SIGINT)

        path = folder / f"{name}.checkpoint"
        for progress in () if name.endswith("exact") else (interrupt, None):
            if not path.exists():
                run(name, seed=7, checkpoint=path, progress=progress)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
