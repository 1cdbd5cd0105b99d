"""One solver on one public file, in a process of its own, and how its answer is judged."""

import json
import lzma
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import doscount
from doscount.runs.budget import DEFAULT_SECONDS
from doscount.runs.memory import available_memory

NEAR = 0.2  # an estimate within this share answers a file
MARGINAL_TOLERANCE = 1e-4  # the published marginals have six digits
# The extra `solvers`.
NATIVE_SOLVERS = ("pyganak", "pyapproxmc", "pycryptosat", "goatd", "ortools")
PEER_TASKS = {"ganak": ("mc", "wmc", "pmc", "pwmc"), "approxmc": ("mc", "pmc"), "pygms": ("PR",)}


@dataclass(frozen=True)
class Case:
    """An entry of index.json, with its paths made whole."""

    name: str
    path: Path
    family: str
    task: str
    log10: float
    tolerance: float
    evidence: Path | None
    marginals: Path | None


def cases_in(folder: Path) -> list[Case]:
    return [
        Case(
            Path(entry["file"]).name.removesuffix(".xz"),
            folder / entry["file"],
            *(entry[key] for key in ("family", "task", "log10", "tolerance")),
            *(folder / entry[key] if key in entry else None for key in ("evidence", "marginals")),
        )
        for entry in json.loads((folder / "index.json").read_text())
    ]


@dataclass
class Outcome:
    """What a solver said of a file. `kind` is exact, estimate, bounds, unknown or failed."""

    solver: str
    name: str
    limit: float
    kind: str = "unknown"
    log10: float | None = None
    converged: bool = False
    lower: float | None = None
    upper: float | None = None
    seconds: float = 0.0  # of the computation
    wall: float = 0.0  # of the whole process
    engines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    marginals_status: str | None = None
    marginals_error: float | None = None  # the largest difference in any probability

    def gap(self, case: Case) -> float:
        """log10 of the answer over the truth."""
        return -math.inf if self.log10 is None else self.log10 - case.log10

    def is_exact(self, case: Case) -> bool:
        return self.kind == "exact" and abs(self.gap(case)) <= case.tolerance

    def is_answered(self, case: Case) -> bool:
        near = math.log10(1 - NEAR) <= self.gap(case) <= math.log10(1 + NEAR)
        return near if self.kind == "estimate" else self.is_exact(case)

    def is_false(self, case: Case) -> bool:
        claimed = self.kind == "exact" or (self.kind == "estimate" and self.converged)
        return (
            (claimed and not self.is_answered(case))
            or (self.lower is not None and self.lower > case.log10 + case.tolerance)
            or (self.upper is not None and self.upper < case.log10 - case.tolerance)
            or (self.marginals_status == "exact" and not self.has_marginals(MARGINAL_TOLERANCE))
        )

    def has_marginals(self, tolerance: float) -> bool:
        return self.marginals_error is not None and self.marginals_error <= tolerance


def dos_cli(arguments: list[object], seconds: float, solvers: bool) -> dict[str, Any]:
    """The command's JSON. Without `solvers`, it and its workers cannot import them."""
    command = [sys.executable, "-P", "-m", "doscount.cli", *map(str, arguments), "--json"]
    with tempfile.TemporaryDirectory() as folder:
        if not solvers:
            hiding = f"import sys\nsys.modules.update(dict.fromkeys({NATIVE_SOLVERS}))\n"
            Path(folder, "sitecustomize.py").write_text(hiding)
        path = os.pathsep.join(filter(None, [folder, os.environ.get("PYTHONPATH")]))
        done = subprocess.run(
            [*command, "--seconds", str(seconds)] if seconds else command,
            capture_output=True,
            text=True,
            timeout=3 * (seconds or DEFAULT_SECONDS) + 30,
            env={**os.environ, "PYTHONPATH": path},
        )
    if done.returncode:
        raise subprocess.SubprocessError(done.stderr.strip()[-300:])
    return dict(json.loads(done.stdout))


def by_doscount(outcome: Outcome, case: Case, flags: list[str], solvers: bool) -> None:
    given = [case.path, *(["--evidence", case.evidence] if case.evidence else []), *flags]
    command = ["partition", *given, "--beta", 1] if case.task == "PR" else ["count", *given]
    started = time.monotonic()
    result = dos_cli(command, outcome.limit, solvers)
    outcome.wall, outcome.seconds = time.monotonic() - started, result["seconds"]
    if case.task == "PR":
        value = result["points"][0]
        outcome.log10 = value["log10_z"]
    else:
        value = result
        outcome.log10 = result["log10_count"] if result["kind"] in ("exact", "estimate") else None
    outcome.lower, outcome.upper = value.get("log10_lower_bound"), value.get("log10_upper_bound")
    if result["status"] == "exact":
        outcome.kind = "exact"
    elif outcome.log10 is not None:
        outcome.kind = "estimate"
    elif outcome.lower is not None or outcome.upper is not None:
        outcome.kind = "bounds"
    outcome.converged = result["status"] == "converged"
    outcome.engines, outcome.notes = result.get("engines", []), result["warnings"]


def add_marginals(outcome: Outcome, case: Case, flags: list[str], solvers: bool) -> None:
    if case.marginals is None or not hasattr(doscount, "marginals"):
        return
    command = ["marginals", case.path, "--evidence", case.evidence, *flags]
    result = dos_cli(command, outcome.limit, solvers)
    outcome.marginals_status = result["status"]
    words = iter(lzma.decompress(case.marginals.read_bytes()).split()[2:])
    published = [float(next(words)) for size in words for _ in range(int(size))]
    found = [p for each in result["marginals"] for p in each["probabilities"] or [None]]
    if found and None not in found:
        outcome.marginals_error = max(abs(a - b) for a, b in zip(found, published, strict=True))


def job_of(case: Case, folder: Path) -> dict[str, Any]:
    if case.task == "PR":
        (folder / "model.uai").write_bytes(lzma.decompress(case.path.read_bytes()))
        return {"model": str(folder / "model.uai"), "evidence": str(case.evidence)}
    problem = doscount.read(case.path)
    return {
        "variables": problem.variables,
        "clauses": problem.formula.clauses(),
        "shown": problem.projection,
        "weights": [(literal, float(it)) for literal, it in problem.literal_weights.items()],
    }


def by_peer(outcome: Outcome, case: Case, python: str) -> None:
    """The peer gets the problem ready parsed, and the start of its process is not counted."""
    with tempfile.TemporaryDirectory() as folder:
        job, answer = Path(folder, "job.json"), Path(folder, "answer.json")
        job.write_text(
            json.dumps({**job_of(case, Path(folder)), "memory": available_memory() // 2})
        )
        script = Path(__file__).with_name("public_peer.py")
        started = time.monotonic()
        try:
            done = subprocess.run(
                [python, "-I", script, outcome.solver, job, answer],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
                timeout=outcome.limit + (3 if outcome.solver == "pygms" else 0.5),
                env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
            )
        except subprocess.TimeoutExpired:
            outcome.seconds = outcome.wall = outcome.limit
            return
        outcome.wall = time.monotonic() - started
        if done.returncode:
            raise subprocess.SubprocessError(done.stderr.strip().rpartition("\n")[2])
        found = json.loads(answer.read_text())
    outcome.seconds = found["seconds"]
    if outcome.seconds <= outcome.limit and math.isfinite(found["log10"]):
        outcome.kind, outcome.log10 = found["kind"], found["log10"]
