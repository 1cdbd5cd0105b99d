"""Steps a second of the counting kernels, on random 3-SAT with 150 variables."""

import time

import numpy as np

from doscount import Problem
from doscount.refimpl.counting.cnf import cnf_of
from doscount.refimpl.counting.exact import ExactCounter
from doscount.refimpl.counting.samplesat import SampleSat
from doscount.refimpl.counting.walksat import WalkSat
from doscount.refimpl.stream import Stream
from doscount.runs.backend import twin


def kernels(backend: str) -> dict[str, WalkSat | SampleSat | ExactCounter]:
    """None of them ends: a formula of 900 clauses has no model, and one of 525 has many."""
    rng = np.random.default_rng(1)
    clauses = [(rng.choice(150, 3, replace=False) + 1) * rng.choice((-1, 1), 3) for _ in range(900)]
    dense, loose = (
        twin(cnf_of, backend)(Problem.from_clauses(clauses[:size], 150).formula)
        for size in (900, 525)
    )
    walk, sampler, stream = (twin(kind, backend) for kind in (WalkSat, SampleSat, Stream))
    return {
        "WalkSAT": walk(dense, stream((1,))),
        "SampleSat, searching": sampler(walk(dense, stream((1,))), 0),
        "SampleSat, roaming": sampler(walk(loose, stream((1,))), 2**60),
        "exact counter": twin(ExactCounter, backend)(loose),
    }


def steps_a_second(backend: str, seconds: float = 0.5) -> dict[str, float]:
    """The speed of each kernel on the back end `fast` or `ref`, timed for about `seconds`."""
    speeds = {}
    for name, kernel in kernels(backend).items():
        started = time.perf_counter()
        while (elapsed := time.perf_counter() - started) < seconds and not kernel.done:
            kernel.advance(10_000)
        speeds[name] = kernel.steps / elapsed
    return speeds
