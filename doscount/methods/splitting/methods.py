"""`count --method ssm|splitting|enhanced|direct`."""

from doscount.methods.questions.count import SplittingFindings
from doscount.methods.splitting.judge import Judge
from doscount.methods.splitting.preparation import prepare
from doscount.methods.splitting.replicas import Replication
from doscount.methods.splitting.settings import MAX_REPLICAS, SplittingOptions
from doscount.methods.splitting.settings import configure as configure
from doscount.model.problem import Problem
from doscount.runs.driver import drive
from doscount.runs.run import Run

DEFAULT_REPLICAS = 4  # under a limit of time, steps or error there are as many as it takes


def count(run: Run, problem: Problem, _: object, settings: SplittingOptions) -> SplittingFindings:
    """Count by independent replicas of one splitting method."""
    with run.preparing():
        setup = prepare(problem, settings, run.backend)
    if setup.exact_count is not None:
        return SplittingFindings.exactly(setup.exact_count, settings.method)
    limited = run.budget.is_limited or run.budget.rel_error is not None
    most = settings.replicas or (MAX_REPLICAS if limited else DEFAULT_REPLICAS)
    judge = Judge(run.budget, setup)
    state = drive(run, Replication(run, setup, most, judge.enough)).state
    return judge.findings(state.tally, state.next)
