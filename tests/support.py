"""Helpers for the tests, among them an oracle that shares no code with the product."""

import itertools
import json
import random
import signal
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from doscount.runs.backend import why_not_compiled

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"
CASES = {case["name"]: case for case in json.loads((ROOT / "tests/cases.json").read_text())}
CLI = [sys.executable, "-P", "-m", "doscount.cli"]


def shared(name):
    """A benchmark file, which belongs to other people and so is not in the repository."""
    if not (DATA / name).exists():
        pytest.skip(f"../shared/data/{name} is absent")
    return DATA / name


def answer(name):
    return json.loads(shared("answers.json").read_text())[name]


def random_clauses(variables, clauses, seed, lengths=(3,)):
    rng = random.Random(seed)
    return [
        [v * rng.choice((-1, 1)) for v in rng.sample(range(1, variables + 1), rng.choice(lengths))]
        for _ in range(clauses)
    ]


def brute_density(clauses, variables, weights=None):
    """{energy: count} by trying every assignment. A weight of None is a hard clause."""
    density = Counter()
    for values in itertools.product((False, True), repeat=variables):
        paid = [
            1 if weights is None else weights[c]
            for c, clause in enumerate(clauses)
            if not any(values[abs(literal) - 1] == (literal > 0) for literal in clause)
        ]
        if None not in paid:
            density[sum(paid)] += 1
    return dict(density)


def dimacs(clauses, variables):
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    return "\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""])


def cli(*arguments, **options):
    return subprocess.run(
        [*CLI, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )


def cli_json(*arguments):
    done = cli(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_constant=pytest.fail)


def essence(result):
    """A result without what may differ between two runs of the same computation."""
    data = result if isinstance(result, dict) else result.to_dict()
    return {key: value for key, value in data.items() if key not in ("seconds", "backend")}


def assert_backends_agree(function, *arguments, **options):
    if reason := why_not_compiled():
        pytest.skip(reason)
    fast, ref = (function(*arguments, backend=name, jobs=1, **options) for name in ("fast", "ref"))
    assert (fast.backend, ref.backend) == ("fast", "ref")
    assert essence(fast) == essence(ref)
    return fast


def interrupted_at(report):
    """A `progress` function that presses Ctrl-C at its report of this number."""
    reports = itertools.count(1)
    return lambda *_: next(reports) == report and signal.raise_signal(signal.SIGINT)
