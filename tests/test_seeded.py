"""One seed and --steps give one result, so a change of design can be held to the same numbers.

tests/seeded/ has a record for each method and question of the table. Where a change is meant to
alter a method's course, `python tests/test_seeded.py count-annealing ...` writes those anew.
"""

import json
import sys
from pathlib import Path

import pytest

import doscount
from doscount.methods.table import METHODS

SAVED, SEEDED = (Path(__file__).parent / name for name in ("saved", "seeded"))
CASES = [f"{question}-{row.name}" for row in METHODS for question in row.questions]
FIELDS = ("status", "steps", "least_energy", "levels", "log10_count", "log10_low", "log10_high")
FIELDS += ("log10_lower_bound", "log10_upper_bound", "points", "marginals", "samples", "weights")
LARGE = ("auto", "annealing", "approxmc", "sampleminisat", "minibucket")
# The steps of these are calls of a SAT solver.
SOLVING = ("approxmc", "sampleminisat", "samplesearch")
OPTIONS = {
    "samplecount": {"residual": 4, "trials": 7},
    "approxcount": {"residual": 4, "trials": 3},
    **{name: {"particles": 100} for name in ("ssm", "splitting", "enhanced", "direct")},
}


def result_of(case):
    question, method = case.split("-")
    inputs = [SAVED / ("large.cnf" if method in LARGE else "f.cnf")]
    if question == "learn":
        inputs = [SAVED / "m.mln", SAVED / "m.db"]
    elif method == "karpluby":
        inputs = [SAVED / "f.dnf"]
    elif method == "planar":
        inputs = [doscount.generate("ising", size=4)]
    options = {"steps": 20_000 if method in SOLVING else 600_000, **OPTIONS.get(method, {})}
    if question == "sample":
        options |= {"number": 2, "beta": 1.0 if method == "annealing" else None}
    data = getattr(doscount, question)(*inputs, method=method, seed=7, jobs=1, **options).to_dict()
    return {
        name: data[name][:3] if isinstance(data[name], list) else data[name]
        for name in FIELDS
        if name in data
    }


def differences(new, old, path=""):
    """Fields that were added since do not count, nor do the last digits."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [it for key in old for it in differences(new.get(key), old[key], f"{path}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [it for pair in zip(new, old, strict=True) for it in differences(*pair, path)]
    same = new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old)
    return [] if same else [f"{path}: {new}, was {old}"]


@pytest.mark.parametrize("case", CASES)
def test_a_seed_gives_the_recorded_result(case):
    assert differences(result_of(case), json.loads((SEEDED / f"{case}.json").read_text())) == []


def test_a_changed_digit_is_a_difference():
    assert differences({"points": [{"z": 1.0001}]}, {"points": [{"z": 1.0}]})


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        (SEEDED / f"{case}.json").write_text(json.dumps(result_of(case)) + "\n")
