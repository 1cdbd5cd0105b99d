"""What a worker does. Each function is pure, and takes a fraction of a second when compiled."""

import secrets
import threading
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from doscount.refimpl.formula import Formula, IntArray
from doscount.refimpl.states.proposals import Focused, Proposal, new_proposal
from doscount.refimpl.stream import Stream
from doscount.refimpl.walks.baselines import Metropolis, Uniform
from doscount.refimpl.walks.binning import Binning
from doscount.refimpl.walks.flatsat import FlatSat
from doscount.refimpl.walks.gibbs import Gibbs
from doscount.refimpl.walks.records import (
    BaselineReport,
    FlatSatReport,
    FlatSatState,
    Position,
    RoundSettings,
    WalkerReport,
)
from doscount.refimpl.walks.settings import Schedule
from doscount.refimpl.walks.walker import Walker
from doscount.runs.backend import twin
from doscount.runs.budget import Budget

Name = tuple[int, ...]
MOST_KEPT = 8
_kept = threading.local()


@dataclass(frozen=True, eq=False)
class Job:
    """A formula to walk on. A worker builds its tables once, and keeps them for the next task."""

    formula: Formula
    binning: Binning
    focus: float
    backend: str
    gains: bool = False
    label: str = field(default_factory=lambda: secrets.token_hex(8))

    def proposal(self) -> Proposal:
        kept: dict[str, Proposal] = vars(_kept)
        if self.label not in kept:
            if len(kept) >= MOST_KEPT:
                del kept[next(iter(kept))]
            build = twin(new_proposal, self.backend)
            kept[self.label] = build(self.formula, self.focus, self.binning.hard_weight, self.gains)
        return kept[self.label]

    def stream(self, name: Name) -> Stream:
        return twin(Stream, self.backend)(name)


def forget() -> None:
    vars(_kept).clear()


def walk(
    budget: Budget, job: Job, settings: RoundSettings, start: Position, name: Name, steps: int
) -> WalkerReport:
    proposal = cast(Focused, job.proposal())
    walker = twin(Walker, job.backend)(proposal, job.binning, settings, start, job.stream(name))
    walker.advance(steps)
    budget.charge(steps)
    return walker.report()


def flatsat(
    budget: Budget, job: Job, schedule: Schedule, saved: FlatSatState, name: Name, steps: int
) -> FlatSatReport:
    stream = job.stream(name)
    walker = twin(FlatSat, job.backend)(job.proposal(), job.binning, schedule, stream, saved)
    walker.advance(steps)
    report = walker.report()
    budget.charge(report.state.steps - saved.steps)  # its schedule may have ended
    return report


def baseline(
    budget: Budget,
    job: Job,
    temperature: float | None,
    values: IntArray | None,
    name: Name,
    steps: int,
) -> BaselineReport:
    """Metropolis sampling from `values`, or uniform sampling if there is no temperature."""
    proposal, stream = _started(job, values, name)
    sampler: Uniform | Metropolis
    if temperature is None:
        sampler = twin(Uniform, job.backend)(proposal, job.binning, stream)
    else:
        sampler = twin(Metropolis, job.backend)(proposal, job.binning, stream, temperature)
    sampler.advance(steps)
    budget.charge(steps)
    return BaselineReport(_values(proposal), sampler.histogram.tally.arrays())


def gibbs(
    budget: Budget,
    job: Job,
    beta: float,
    penalty: float,
    values: IntArray | None,
    name: Name,
    sweeps: int,
) -> tuple[IntArray, IntArray]:
    """The energy after each sweep, and the last assignment."""
    proposal, stream = _started(job, values, name)
    sampler = twin(Gibbs, job.backend)(proposal.state, job.binning, stream, beta, penalty)
    energies = sampler.advance(sweeps)
    budget.charge(len(energies) * job.formula.variables)
    return energies, _values(proposal)


def _started(job: Job, values: IntArray | None, name: Name) -> tuple[Proposal, Stream]:
    proposal, stream = job.proposal(), job.stream(name)
    proposal.load(np.array(list(stream.bits(job.formula.variables))) if values is None else values)
    return proposal, stream


def _values(proposal: Proposal) -> IntArray:
    return np.array(list(proposal.state.values), dtype=np.int8)
