"""`count --method ssm|splitting|enhanced|direct`."""

from dataclasses import asdict
from typing import Any

from doscount.errors import check_whole
from doscount.methods.splitting.preparation import prepare
from doscount.methods.splitting.replicas import Replicas
from doscount.methods.splitting.settings import settings_for
from doscount.methods.splitting.verdict import Judge
from doscount.model.problem import Problem
from doscount.results.splitting import SplittingCount
from doscount.runs.options import Options
from doscount.runs.run import Run

DEFAULT_REPLICAS = 4
MAX_REPLICAS = 10_000


def count_by_splitting(
    problem: Problem, method: str, options: Options, **splitting_options: Any
) -> SplittingCount:
    """Count by independent replicas of one splitting method.

    The splitting options are `replicas` and the fields of `Settings`. Unless `replicas` is given,
    there are four, or under a limit of time, steps or error as many as it takes.
    """
    replicas = splitting_options.pop("replicas", None)
    settings = settings_for(method, splitting_options)
    most = _most_replicas(replicas, options)
    with Run(problem, method, options, asdict(settings)) as run:
        setup = prepare(problem, settings, run.backend)
        if (count := setup.exact_count) is not None:
            answer = SplittingCount._exact_fields(count)
            return run.deliver(SplittingCount(**run.header("exact"), **answer))
        judge = Judge(run, setup)
        work = Replicas(run, setup, most, judge.enough)
        work.work()
        return run.deliver(judge.result(work.tally, work.unfinished))


def _most_replicas(replicas: object, options: Options) -> int:
    if replicas is not None:
        return check_whole("replicas", replicas, 1, MAX_REPLICAS)
    limited = any(options.get(limit) for limit in ("seconds", "steps", "rel_error"))
    return int(options.get("walkers") or (MAX_REPLICAS if limited else DEFAULT_REPLICAS))
