"""Steps a second of the splitting kernels. A step is the Gibbs update of one variable."""

import time

import numpy as np

from doscount import Problem
from doscount.methods.splitting.preparation import prepare
from doscount.methods.splitting.settings import configure
from doscount.refimpl.splitting.algorithm import Splitting

WARM_STAGES = 4  # so that the constraints bind, as they do for most of a run


def kernels() -> dict[str, tuple[Problem, str, dict[str, object]]]:
    rng = np.random.default_rng(1)
    clauses = [(rng.choice(150, 3, replace=False) + 1) * rng.choice((-1, 1), 3) for _ in range(525)]
    sat = Problem.from_clauses(clauses, 150)
    disjoint = Problem.from_clauses(np.arange(1, 241).reshape(-1, 3))
    program = Problem.from_linear(rng.integers(1, 100, (8, 40)), upper=1500, ranges=(0, 3))
    return {
        "ssm, linear": (sat, "ssm", {}),
        "ssm, power": (sat, "ssm", {"smoothing": "power"}),
        "ssm, step": (sat, "ssm", {"smoothing": "step"}),
        "ssm, i.i.d.": (disjoint, "ssm", {"iid": True}),
        "splitting, clauses": (sat, "splitting", {}),
        "splitting, integer program": (program, "splitting", {}),
    }


def steps_a_second(backend: str, seconds: float = 0.5) -> dict[str, float]:
    """The speed of each kernel on the back end `fast` or `ref`, timed for about `seconds`."""
    speeds = {}
    for name, (problem, method, options) in kernels().items():
        setup = prepare(problem, configure(method, {"particles": 50, **options}), backend)
        space = setup.space()
        run = Splitting(space, setup.design(), (1,))
        while len(run.state.stages) < WARM_STAGES:
            run.advance(1)
        starts = np.resize(run.state.parents, (300, space.variables))
        continues = np.zeros(len(starts), dtype=bool)
        steps, started = 0, time.perf_counter()
        while (elapsed := time.perf_counter() - started) < seconds:
            space.move(starts, continues, run.level, 1, (1, steps))
            steps += starts.size
        speeds[name] = steps / elapsed
    return speeds
