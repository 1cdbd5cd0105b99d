"""`count --method ssm|splitting|enhanced|direct`."""

import math

from doscount.errors import check_whole
from doscount.methods.questions.count import SplittingFindings
from doscount.methods.splitting.judge import Judge
from doscount.methods.splitting.preparation import prepare
from doscount.methods.splitting.replicas import Replicas
from doscount.methods.splitting.settings import Settings
from doscount.methods.splitting.settings import configure as configure
from doscount.model.problem import Problem
from doscount.runs.options import given
from doscount.runs.run import Run

DEFAULT_REPLICAS = 4
MAX_REPLICAS = 10_000


def count(run: Run, problem: Problem, _: object, settings: Settings) -> SplittingFindings:
    """Count by independent replicas of one splitting method."""
    most = _most_replicas(run)
    setup = prepare(problem, settings, run.backend)
    if setup.exact_count is not None:
        return SplittingFindings.exactly(setup.exact_count, settings.method)
    judge = Judge(run, setup)
    work = Replicas(run, setup, most, judge.enough)
    work.work()
    return judge.findings(work.tally, work.unfinished)


def _most_replicas(run: Run) -> int:
    """Unless they are given: four, or under a limit of time, steps or error as many as it takes."""
    options = given(run.options)
    if "replicas" in options:
        return check_whole("replicas", options["replicas"], 1, MAX_REPLICAS)
    limited = run.rel_error is not None or min(run.time_limit, run.step_limit) < math.inf
    return int(options.get("walkers") or (MAX_REPLICAS if limited else DEFAULT_REPLICAS))
