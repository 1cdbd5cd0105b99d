"""`partition --method trw`: an upper bound, and no estimate."""

import contextlib
import math

from doscount.methods.bounds.tables import STEP_SECONDS, Tables, between, spread_out
from doscount.methods.findings import Bound, Quantity
from doscount.methods.questions.partition import (
    PartitionFindings,
    PartitionQuestion,
    Thermodynamics,
)
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.bounds.stacks import Stacks
from doscount.refimpl.bounds.trw import TreeReweighted, forest_shares
from doscount.refimpl.stream import generator
from doscount.runs.run import Run, Stopped

NAME = "trw"
STREAM = 82
MOST_FORESTS, FOREST_TABLES = 32, 100_000  # the second is for all the forests together
TOLERANCE = 1e-6  # messages that change less have converged
PATIENCE = 200  # sweeps in which the bound must gain a thousandth
SWEEP_SECONDS = 60e-6, 30e-9  # nominal, for a stack and for an entry, on each axis
NO_ESTIMATE = "trw gives an upper bound on Z and no estimate; --method minibucket gives both"
LOOSE = "the messages have not converged: the bound holds, but is not the least that trw can give"


def partition(
    run: Run, problem: Problem, question: PartitionQuestion, _: None
) -> PartitionFindings:
    betas, known = spread_out(question.betas), dict[float, Thermodynamics]()
    with contextlib.suppress(Stopped):
        with run.stoppable():
            tables = Tables.of(problem, betas)
            if not tables.feasible:
                return PartitionFindings.infeasible(question.betas, NAME)
            stacks = Stacks.of(tables.graph)
            scopes = [tuple(scope) for it in stacks.stacks for scope in it.scopes.T.tolist()]
            forests = min(MOST_FORESTS, 1 + FOREST_TABLES // (1 + len(scopes)))
            shares = forest_shares(scopes, forests, generator((run.seed, STREAM)))
        for number, beta in enumerate(betas):
            if number > 1 and run.spent:
                break
            seconds = run.seconds_left / (len(betas) - number)
            with run.stage(f"beta {beta!r}", seconds, run.step_limit / len(betas)):
                bound = _least(run, TreeReweighted(stacks, shares, beta))
            upper = Bound(tables.upper(beta, bound) / LN10, NAME)
            known[beta] = Thermodynamics(Quantity(upper=upper))
    return PartitionFindings(points=between(question.betas, known), doubts=(NO_ESTIMATE,))


def _least(run: Run, trw: TreeReweighted) -> float:
    """Of the bounds that the sweeps prove, each on its own."""
    if not trw.stacks.stacks:
        return 0.0
    per_stack, per_entry = SWEEP_SECONDS
    price = sum(len(it.axes) * (per_stack + per_entry * it.energies.size) for it in trw.tables)
    least, messages = run.saved.get("messages", (math.inf, trw.messages.values()))
    trw.messages = dict(zip(trw.messages, messages, strict=True))
    history = [least]
    while len(history) == 1 or (trw.change > TOLERANCE and not run.spent):
        history.append(min(history[-1], trw.sweep()))
        run.steps += int(min(price / STEP_SECONDS, max(run.steps_left, 0)))
        run.report(f"the messages change by {trw.change:.1g}")
        run.save("messages", lambda: [history[-1], list(trw.messages.values())])
        if len(history) > PATIENCE and history[-PATIENCE] - history[-1] < 1e-3:
            break
    run.save("messages", lambda: [history[-1], list(trw.messages.values())], force=True)
    if trw.change > 1000 * TOLERANCE:
        run.warn(LOOSE)
    return float(history[-1])
