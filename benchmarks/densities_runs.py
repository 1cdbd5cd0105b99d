"""One solver on one file for `estimate`, in a process of its own, and how its answer is judged."""

import json
import lzma
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from public_runs import NEAR, dos_cli

import doscount
from doscount.model.encoding import encode
from doscount.model.features import Feature
from doscount.model.lowering import lower
from doscount.runs.memory import available_memory

SPIN_FAMILIES = ("Biq Mac", "Gset", "spin glasses", "lattices")
PEERS = ("rc2", "toulbar2", "dwave")
_WEIGHTS = frozenset({Feature.SOFT_WEIGHTS, Feature.HARD_CONSTRAINTS})
_PEER_BITS = 50  # of the summed weights: toulbar2 needs room above them


@dataclass(frozen=True)
class Case:
    """An entry of index.json. The true counts are in log10."""

    name: str
    path: Path
    family: str
    flags: list[str]
    optimum: float
    tolerance: float
    proved: bool
    degeneracy: float | None
    degeneracy_proved: bool
    density: dict[float, float] | None

    @property
    def kind(self) -> str:
        return "spin" if self.family in SPIN_FAMILIES else "structured"

    def problem(self) -> doscount.Problem:
        words = [word for word in self.flags if word != "--objective"]
        options: dict[str, Any] = {k[2:]: v for k, v in zip(words[::2], words[1::2], strict=True)}
        objective = {"objective": True} if "--objective" in self.flags else {}
        return doscount.read(self.path, **options, **objective)


def cases_in(folder: Path) -> list[Case]:
    def case(entry: dict[str, Any]) -> Case:
        evidence = ["--evidence", str(folder / entry["evidence"])] if "evidence" in entry else []
        levels = json.loads((folder / entry["density"]).read_text()) if "density" in entry else {}
        return Case(
            entry["name"],
            folder / entry["file"],
            entry["family"],
            entry["args"] + evidence,
            *(entry[key] for key in ("optimum", "tolerance", "proved")),
            math.log10(int(entry["degeneracy"])) if "degeneracy" in entry else None,
            entry.get("degeneracy_proved", False),
            {float(energy): count for energy, count in levels.items()} or None,
        )

    return list(map(case, json.loads((folder / "index.json").read_text())))


def _is_near(log10: float, truth: float) -> bool:
    return math.log10(1 - NEAR) <= log10 - truth <= math.log10(1 + NEAR)


@dataclass
class Outcome:
    """What a solver said of a file. A level is its energy, and log10 of count, low and high."""

    solver: str
    mode: str
    name: str
    limit: float
    status: str = "failed"
    least_energy: float | None = None
    bound: float | None = None
    optimal: bool = False
    levels: list[list[Any]] = field(default_factory=list)
    binned: bool = False
    seconds: float = 0.0  # of the computation
    found_after: float | None = None  # the seconds to its least energy, if it tells them
    wall: float = 0.0  # of the whole process
    engines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def is_claimed(self) -> bool:
        return self.status in ("exact", "converged")

    def is_reached(self, case: Case) -> bool:
        """An energy below the best known one counts too."""
        if self.least_energy is None or self.least_energy > case.optimum + case.tolerance:
            return False
        return not case.proved or self.least_energy >= case.optimum - case.tolerance

    def is_proved(self, case: Case) -> bool:
        return self.optimal and self.is_reached(case)

    def begins_at_optimum(self, case: Case) -> bool:
        return bool(self.levels) and abs(self.levels[0][0] - case.optimum) <= case.tolerance

    def is_counted(self, case: Case) -> bool:
        if not self.begins_at_optimum(case):
            return False
        if case.degeneracy is None:
            return self.is_claimed
        return _is_near(self.levels[0][1], case.degeneracy)

    def good_share(self, case: Case) -> float:
        """Of the true levels, those within 20%. Without them, its own that are so narrow."""
        if case.density is None:
            narrow = [
                None not in ends and all(_is_near(end, count) for end in ends)
                for _, count, *ends in self.levels
            ]
            return sum(narrow) / max(len(narrow), 1)
        found = {energy: count for energy, count, *_ in self.levels}
        near = [_is_near(found.get(e, -math.inf), count) for e, count in case.density.items()]
        return sum(near) / len(near)

    def is_answered(self, case: Case) -> bool:
        wanted = 0.9 if case.density is None else 0.95
        return self.begins_at_optimum(case) and self.good_share(case) >= wanted

    def is_empty(self, case: Case) -> bool:
        return not self.levels

    def is_false(self, case: Case) -> bool:
        least = math.inf if self.least_energy is None else self.least_energy
        return (
            ((self.optimal or self.is_claimed) and not self.is_reached(case))
            or (case.proved and least < case.optimum - case.tolerance)
            or (self.bound is not None and self.bound > case.optimum + case.tolerance)
            or (self.is_claimed and self._is_off(case))
        )

    def _is_off(self, case: Case) -> bool:
        if self.mode == "whole" and case.density is not None and not self.binned:
            return self.good_share(case) < 1
        if case.degeneracy is None or (self.binned and self.mode == "whole"):
            return False
        if self.begins_at_optimum(case) and not case.degeneracy_proved:  # there may be more
            return bool(self.levels[0][1] < case.degeneracy + math.log10(1 - NEAR))
        return case.degeneracy_proved and not self.is_counted(case)


def by_doscount(outcome: Outcome, case: Case, flags: list[str], solvers: bool) -> None:
    lowest = [] if outcome.mode == "whole" else ["--lowest", "1"]
    started = time.monotonic()
    result = dos_cli(["estimate", case.path, *case.flags, *lowest, *flags], outcome.limit, solvers)
    outcome.wall, outcome.seconds = time.monotonic() - started, result["seconds"]
    outcome.status, outcome.least_energy = result["status"], result["least_energy"]
    outcome.optimal = result.get("optimal", outcome.status == "exact")
    outcome.bound, outcome.binned = result.get("least_energy_bound"), bool(result["bin_width"])
    columns = "energy", "log10_count", "log10_low", "log10_high"
    outcome.levels = [[level[key] for key in columns] for level in result["levels"]]
    outcome.engines, outcome.notes = result.get("engines", []), result["warnings"]


def _write_wcnf(problem: doscount.Problem, path: Path) -> None:
    formula, scale = lower(problem)
    hard = formula.weights == 1 << scale.hard_shift
    if (formula.weights < 0).any():
        raise subprocess.SubprocessError("the format has no negative weights")
    excess = max(int(formula.weights[~hard].sum()).bit_length() - _PEER_BITS, 0)
    weights = np.maximum(formula.weights >> excess, 1)
    weights[hard] = top = weights[~hard].sum() + 1
    lines = (
        " ".join(map(str, [weight, *clause, 0]))
        for weight, clause in zip(weights.tolist(), formula.clauses(), strict=True)
    )
    path.write_text("\n".join([f"p wcnf {formula.variables} {len(weights)} {top}", *lines, ""]))


def _qubo(problem: doscount.Problem) -> dict[str, Any] | None:
    """Soft clauses of one or two literals, as a polynomial in 0/1 variables."""
    if None in problem.costs or not problem.formula.is_cnf or problem.formula.lengths.max() > 2:
        return None
    terms: Counter[tuple[int, ...]] = Counter()
    for clause, weight in zip(problem.formula.clauses(), problem.costs, strict=True):
        product: list[tuple[tuple[int, ...], Any]] = [((), weight)]
        for literal in sorted(clause, key=abs):  # it is false with 1 - x, and its negation with x
            sign = -1 if literal > 0 else 1
            longer = [((*scope, abs(literal) - 1), sign * size) for scope, size in product]
            product = longer + (product if literal > 0 else [])
        terms.update(dict(product))
    offset = float(problem.offset + terms.pop((), 0))
    return {"offset": offset, "terms": [(s[0], s[-1], float(it)) for s, it in terms.items() if it]}


def by_peer(outcome: Outcome, case: Case) -> None:
    """Neither the start of its process nor its reading of the file is counted."""
    problem = case.problem()
    encoding = encode(problem, _WEIGHTS)
    clauses, own_format = encoding.problem, case.path.with_suffix("").suffix
    is_native = outcome.solver == "toulbar2" and own_format == ".uai"
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "problem" + (own_format if is_native else ".wcnf"))
        job: dict[str, Any] = {
            "file": str(file),
            "variables": (problem if is_native else clauses).variables,
            "seconds": outcome.limit,
            "goal": case.optimum + case.tolerance,
            "memory": available_memory() // 2,
        }
        if is_native:
            file.write_bytes(lzma.decompress(case.path.read_bytes()))
            if "--evidence" in case.flags:  # toulbar2 looks for it under this name
                shutil.copy(case.flags[-1], f"{file}.evid")
        elif outcome.solver != "dwave":
            _write_wcnf(clauses, file)
        elif qubo := _qubo(clauses):
            job |= qubo
        else:
            outcome.status = "refused"
            return
        found, printed = _run_peer(outcome, job, Path(folder))
    outcome.status, outcome.seconds = "ended", found.get("seconds", outcome.limit)
    if "values" in found:
        found["energy"] = float((problem if is_native else clauses).energy(found["values"]))
    times = re.findall(r"New solution.* ([\d.]+) seconds", printed)
    outcome.found_after = min([outcome.seconds, *map(float, times[-1:])])
    if outcome.found_after <= outcome.limit and math.isfinite(found.get("energy", math.inf)):
        outcome.least_energy = found["energy"]
        outcome.optimal = found["optimal"] and outcome.seconds <= outcome.limit


def _run_peer(outcome: Outcome, job: dict[str, Any], folder: Path) -> tuple[dict[str, Any], str]:
    given, answer = folder / "job.json", folder / "answer.json"
    given.write_text(json.dumps(job))
    script = Path(__file__).with_name("densities_peer.py")
    try:
        done = subprocess.run(
            [sys.executable, "-I", script, outcome.solver, given, answer],
            capture_output=True,
            text=True,
            timeout=outcome.limit + (1 if outcome.solver == "rc2" else 5),
            env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.TimeoutExpired:
        return {}, ""
    if done.returncode:
        raise subprocess.SubprocessError(done.stderr.strip().rpartition("\n")[2])
    return json.loads(answer.read_text()), done.stdout
