"""Runs one peer on one file, for densities.py. It imports nothing of doscount.

python benchmarks/densities_peer.py rc2|toulbar2|dwave JOB.json ANSWER.json
"""

import importlib
import json
import math
import sys
import time
from pathlib import Path
from typing import Any

MODULES = {"rc2": "pysat.examples.rc2", "toulbar2": "pytoulbar2", "dwave": "dwave.samplers"}
Answer = dict[str, Any]  # the best `values` or `energy`, `seconds`, and whether it is `optimal`


def rc2(job: dict[str, Any]) -> Answer:
    """With the settings that it has in the MaxSAT Evaluations."""
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF

    formula = WCNF(from_file=job["file"])
    started = time.monotonic()
    kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
    true = set(kind(formula, adapt=True, exhaust=True, minz=True).compute())
    values = [int(variable + 1 in true) for variable in range(job["variables"])]
    return {"values": values, "optimal": True, "seconds": time.monotonic() - started}


def toulbar2(job: dict[str, Any]) -> Answer:
    """It prints the time of each better solution. All but UAI files come to it as clauses."""
    import pytoulbar2

    network = pytoulbar2.CFN(verbose=0)
    network.Read(job["file"])
    started, optimal = time.monotonic(), True
    try:
        best = network.Solve(timeLimit=math.ceil(job["seconds"]))
        optimal = best is not None and network.GetDDualBound() >= best[1]
        best = best and (best[1], best[0])
    except network.SolverOut:
        best, optimal = (network.GetSolutions() or [None])[-1], False
    answer: Answer = {"optimal": optimal, "seconds": time.monotonic() - started}
    return answer | ({"values": list(best[1])[: job["variables"]]} if best else {})


def dwave(job: dict[str, Any]) -> Answer:
    """Reads of its default 1,000 sweeps, up to the first that has the optimum."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler
    from dwave.samplers.sa.sampler import default_beta_range

    model = dimod.BinaryQuadraticModel(job["variables"], "BINARY")
    model.offset = job["offset"]
    model.add_linear_from((i, size) for i, j, size in job["terms"] if i == j)
    model.add_quadratic_from((i, j, size) for i, j, size in job["terms"] if i != j)
    settings = {"beta_range": default_beta_range(model), "num_reads": 1}
    started, least = time.monotonic(), math.inf

    def is_late() -> bool:
        return bool(time.monotonic() - started > job["seconds"])

    while least > job["goal"] and not is_late():
        began, seed = time.monotonic(), settings["num_reads"]
        reads = SimulatedAnnealingSampler().sample(
            model, seed=seed, interrupt_function=is_late, **settings
        )
        energies = reads.record.energy
        needed = 1 + int((energies <= max(job["goal"], energies.min())).argmax())
        seconds = began - started + (time.monotonic() - began) * needed / len(energies)
        least = min(least, float(energies.min()))
        settings["num_reads"] += 1 + settings["num_reads"] // 2
    return {"energy": least, "optimal": False, "seconds": seconds}


if __name__ == "__main__":
    peer = {"rc2": rc2, "toulbar2": toulbar2, "dwave": dwave}[sys.argv[1]]
    given = json.loads(Path(sys.argv[2]).read_text())
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (given["memory"], given["memory"]))
    importlib.import_module(MODULES[sys.argv[1]])
    Path(sys.argv[3]).write_text(json.dumps(peer(given)))
