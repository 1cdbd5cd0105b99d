"""Runs one peer on one file, for public.py. It imports nothing of doscount, so any Python will do.

python benchmarks/public_peer.py ganak|approxmc|pygms JOB.json ANSWER.json
"""

import importlib
import json
import math
import sys
import time
from pathlib import Path
from typing import Any

MODULES = {"ganak": "pyganak", "approxmc": "pyapproxmc", "pygms": "pygms.wmb"}


def ganak(job: dict[str, Any]) -> tuple[str, float]:
    import pyganak

    counter = pyganak.WeightedCounter() if job["weights"] else pyganak.Counter()
    counter.new_vars(job["variables"])
    counter.add_clauses(job["clauses"])
    for literal, weight in job["weights"]:
        counter.set_lit_weight(literal, weight)
    if job["shown"] is not None:
        counter.set_sampling_set(job["shown"])
    return "exact", math.log10(counter.count())


def approxmc(job: dict[str, Any]) -> tuple[str, float]:
    import pyapproxmc

    counter = pyapproxmc.Counter()
    counter.add_clauses([*job["clauses"], [job["variables"], -job["variables"]]])
    cell, hashes = counter.count(job["shown"] or list(range(1, job["variables"] + 1)))
    return "estimate", math.log10(cell << hashes)


def pygms(job: dict[str, Any]) -> tuple[str, float]:
    """Its junction tree, along a min-fill order."""
    import pygms as gm
    from pygms.wmb import JTree

    model = gm.GraphModel(gm.readUai(job["model"]))
    model.condition(gm.readEvidence14(job["evidence"]))
    order, _ = gm.eliminationOrder(model, "minfill")
    return "exact", float(JTree(model, order).msgForward()) / math.log(10)


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    peer = {"ganak": ganak, "approxmc": approxmc, "pygms": pygms}[sys.argv[1]]
    given = json.loads(Path(sys.argv[2]).read_text())
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (given["memory"], given["memory"]))
    importlib.import_module(MODULES[sys.argv[1]])
    started = time.monotonic()
    kind, log10 = peer(given)
    answer = {"kind": kind, "log10": log10, "seconds": time.monotonic() - started}
    Path(sys.argv[3]).write_text(json.dumps(answer))
