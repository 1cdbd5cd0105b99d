"""`sample --method walk`: assignments of a chosen energy, from among those that the walk passes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from doscount.methods.density import parameters
from doscount.methods.density.collector import Collector
from doscount.methods.density.parts import PartSpectra
from doscount.methods.density.rounds import run_rounds
from doscount.methods.density.spectra import STREAMS, assess_levels, part_spectra
from doscount.methods.density.tasks import Job
from doscount.methods.options import MethodOptions
from doscount.methods.questions.sample import SampleFindings, SampleQuestion
from doscount.methods.verdict import LONGER
from doscount.model.lowering import Scale, binning_for, lower
from doscount.model.problem import Problem
from doscount.refimpl.components import components
from doscount.refimpl.formula import Formula, IntArray
from doscount.refimpl.stream import generator
from doscount.refimpl.walks.target import LEAST, Target
from doscount.refimpl.walks.tmmc import FOCUS
from doscount.runs.driver import Assessment
from doscount.runs.run import Run

QUICK_VARIABLES = 16  # a problem of components this small is enumerated, to see what exists
QUICK_CONSTRAINTS = 2000
SPARE = 40


@dataclass(frozen=True)
class Walkers:
    walkers: int


def configure(method: str, options: MethodOptions) -> Walkers:
    return Walkers(parameters.configure(method, options).walkers)


def sample(
    run: Run, problem: Problem, question: SampleQuestion, settings: Walkers
) -> SampleFindings:
    """The walk stops when it has come to the energy often enough for nearly independent samples."""
    energy, number, distinct = question.energy, question.number, question.distinct
    formula, scale = lower(problem)
    known = _enumerated(run, problem, formula)
    target = _target(scale, energy, number)
    witness, drawn = None if known is None else known.witness(), []
    doubts: tuple[str, ...] | None = None  # None where nothing is left to chance
    if _ruled_out(known, formula, scale, energy, target):
        run.warn("no feasible assignment has this energy")
    elif formula.variables == 0:
        drawn = [np.zeros(0, dtype=np.int64)] * (1 if distinct else number)
    else:
        walked, variables = _without_most_unused(formula)
        job = Job(walked, binning_for(walked, scale, target), FOCUS, run.backend, gains=True)
        collector = Collector(job, settings.walkers, (run.seed, STREAMS), target, number, distinct)
        run_rounds(run, [collector], lambda: Assessment(complete=collector.satisfied()))
        found = [collector.witness(), *collector.drawn()]
        coins = generator((run.seed, STREAMS + 1))
        filled = coins.integers(2, size=(len(found), formula.variables), dtype=np.int8)
        filled[:, variables] = found
        drawn, doubts = list(filled[1:]), _doubts(run, collector)
        witness = filled[0].astype(np.int64) if witness is None else witness
    findings = _findings(formula, scale, target, drawn, witness, energy)
    return replace(findings, uniform=doubts is None, doubts=(*scale.doubts, *(doubts or ())))


def _without_most_unused(formula: Formula) -> tuple[Formula, IntArray]:
    """Unused variables are coin tosses. A few stay in the walk, to tell distinct samples apart."""
    part, used = formula.part(np.arange(formula.constraints))
    spare = np.setdiff1d(np.arange(min(formula.variables, len(used) + SPARE)), used)[:SPARE]
    variables = np.concatenate([used, spare])
    return replace(part, variables=len(variables), base=formula.base), variables


def _target(scale: Scale, energy: float | None, number: int) -> Target:
    wanted = LEAST if energy is None else max(0, round(scale.lowered(energy)))
    tolerance = 0
    if scale.rounding:  # and the energy asked for may itself be a rounded printout
        tolerance = math.ceil((2 * scale.rounding + 1e-12 * abs(energy or 0)) / scale.unit)
    return Target(energy=wanted, tolerance=tolerance, looks=max(256, number))


def _enumerated(run: Run, problem: Problem, formula: Formula) -> PartSpectra | None:
    if formula.constraints > QUICK_CONSTRAINTS or formula.weights.dtype == object:
        return None
    if any(formula.part(group)[0].variables > QUICK_VARIABLES for group in components(formula)):
        return None
    found = part_spectra(run, problem, parameters.configure("exact", {}), Target(), assess_levels)
    return found if all(spectrum.exact for spectrum in found.spectra) else None


def _ruled_out(
    known: PartSpectra | None, formula: Formula, scale: Scale, energy: float | None, target: Target
) -> bool:
    if energy is None or (known is not None and known.impossible()):
        return known is not None and known.impossible()
    wanted, weights = scale.lowered(energy), formula.weights
    highest = formula.base + int(weights[(weights > 0) & (weights >> scale.hard_shift == 0)].sum())
    if not -target.tolerance <= wanted <= highest + target.tolerance:
        return True
    if abs(wanted - round(wanted)) > 1e-6 + target.tolerance:
        return True
    if known is None or known.scale != scale or (spectrum := known.whole()).width > 1:
        return False
    return bool(np.abs(spectrum.energies - round(wanted)).min() > target.tolerance)


def _doubts(run: Run, collector: Collector) -> tuple[str, ...]:
    found = len(collector.drawn())
    if found < collector.number:
        run.warn(f"only {found} were found, which does not show that there are no more")
    if collector.satisfied():
        return ()
    if found:
        return (f"the samples are valid, but may be far from uniform; {LONGER}",)
    return (f"the walk met no assignment of this energy; {LONGER}",)


def _findings(
    formula: Formula,
    scale: Scale,
    target: Target,
    drawn: list[IntArray],
    witness: IntArray | None,
    energy: float | None,
) -> SampleFindings:
    if witness is not None and formula.energy(witness) >> scale.hard_shift:
        witness = None
    least = None if witness is None else formula.energy(witness)
    wanted = min(map(formula.energy, drawn), default=least) if energy is None else target.energy
    return SampleFindings(
        energy=energy if wanted is None or not drawn else scale.exactly(wanted),
        assignments=np.array(drawn, dtype=np.int8).reshape(len(drawn), formula.variables),
        least_energy=None if least is None else scale.exactly(least),
        witness=witness,
    )
