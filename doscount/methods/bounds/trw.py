"""`partition --method trw`: an upper bound, and no estimate."""

import math
from dataclasses import dataclass

from doscount.methods.bounds.tables import between, each_beta, pay, reduced, spread_out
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
from doscount.refimpl.elimination.factors import Array
from doscount.refimpl.stream import generator
from doscount.runs.budget import Budget
from doscount.runs.driver import Anytime, Where, drive
from doscount.runs.run import Run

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
    with run.preparing():
        tables = reduced(problem, betas)
        if not tables.feasible:
            return PartitionFindings.infeasible(question.betas, NAME)
        stacks = Stacks.of(tables.graph)
        scopes = [tuple(scope) for it in stacks.stacks for scope in it.scopes.T.tolist()]
        forests = min(MOST_FORESTS, 1 + FOREST_TABLES // (1 + len(scopes)))
        shares = forest_shares(scopes, forests, generator((run.seed, STREAM)))
    for beta, part in each_beta(run, betas):
        state = drive(part, Sweeps(TreeReweighted(stacks, shares, beta))).state
        if state.change > 1000 * TOLERANCE:
            run.warn(LOOSE)
        if state.least < math.inf:
            upper = Bound(tables.upper(beta, state.least) / LN10, NAME)
            known[beta] = Thermodynamics(Quantity(upper=upper))
    return PartitionFindings(points=between(question.betas, known), doubts=(NO_ESTIMATE,))


@dataclass(frozen=True)
class Messages:
    least: float  # of the bounds that the sweeps have proved, each on its own
    messages: list[list[Array]]
    change: float = math.inf
    earlier: tuple[float, ...] = ()  # `least` before each of the last sweeps


class Sweeps(Anytime[Messages, Messages]):
    name = "messages"

    def __init__(self, trw: TreeReweighted) -> None:
        self.trw, self.work = trw, self.sweep

    def init(self) -> Messages:
        if not self.trw.messages:
            return Messages(0.0, [], 0.0)
        return Messages(math.inf, list(self.trw.messages.values()))

    def tasks(self, state: Messages, budget: Budget) -> list[tuple[Messages]]:
        stalled = len(state.earlier) == PATIENCE and state.earlier[1] - state.least < 1e-3
        return [] if stalled or state.change <= TOLERANCE else [(state,)]

    def sweep(self, budget: Budget, state: Messages) -> Messages:
        trw, earlier = self.trw, (*state.earlier, state.least)[-PATIENCE:]
        pay(budget, trw.stacks.price(*SWEEP_SECONDS))
        trw.messages = dict(zip(trw.messages, state.messages, strict=True))
        least = min(state.least, trw.sweep())
        return Messages(least, list(trw.messages.values()), trw.change, earlier)

    def update(self, state: Messages, results: list[Messages]) -> Messages:
        return results[0]

    def where(self, state: Messages) -> Where:
        return "here"

    def progress(self, state: Messages) -> tuple[str, None]:
        return f"the messages change by {state.change:.1g}", None
