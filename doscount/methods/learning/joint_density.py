"""`learn` by `exact`, `walk` and `focused`: get the joint density, then fit the weights to it."""

import math
from dataclasses import replace

import numpy as np

from doscount.errors import InputError, RunError
from doscount.formats.logic.training import Training
from doscount.methods.density import parameters
from doscount.methods.density.parts import PartSpectra
from doscount.methods.density.spectra import part_spectra
from doscount.methods.findings import Estimate, Quantity
from doscount.methods.options import MethodOptions
from doscount.methods.questions.learn import NOT_AT_THE_TOP, LearnFindings, LearnQuestion
from doscount.methods.verdict import LONGER, sampling_doubts
from doscount.model.problem import Problem
from doscount.numerals import LN10
from doscount.refimpl.logic.likelihood import TOLERANCE, JointDensity, Likelihood, Posterior
from doscount.refimpl.logic.sampled import fit, sampling_errors
from doscount.refimpl.spectrum import REPLICATES, with_rows
from doscount.refimpl.walks.target import Target
from doscount.runs.driver import Assessment
from doscount.runs.run import Run

MAX_ENERGY_BITS = 900
MOST_COMBINATIONS = 1_000_000  # of violations in a sampled part; far fewer really occur
CAUTIOUS = 1.0  # the width of the prior while the data lies beyond every level that was seen
UNREACHED = (
    "the walk has not yet come to worlds as extreme as the data, so the likelihood is unknown "
    f"and the weights only point the way; {LONGER}"
)


def configure(method: str, options: MethodOptions) -> parameters.Parameters:
    """Merged energies would lose the violations of each formula."""
    return parameters.configure(method, {**options, "saturate": "none"})


def learn(
    run: Run, problem: Problem, question: LearnQuestion, settings: parameters.Parameters
) -> LearnFindings:
    found = _spectra(run, problem, question, settings)
    likelihood = _likelihood(question.training, found)
    if likelihood is None and run.budget.interrupted:
        raise KeyboardInterrupt
    if likelihood is None:
        raise RunError(f"too little of the joint density was found to learn from; {LONGER}")
    face = likelihood.face()
    if face is None:
        weights = question.posterior(likelihood, CAUTIOUS).maximum()
        return LearnFindings(weights=weights, doubts=(UNREACHED,), engines=found.engines)
    posterior = question.posterior(likelihood)
    findings = _findings(likelihood, posterior, found, settings.walkers)
    if question.prior is not None:
        return findings
    on_the_edge = not all(kept.all() for kept in face)
    unbounded = on_the_edge and likelihood.loose(face)
    return replace(findings, redundant=likelihood.loose(), unbounded=unbounded)


def _spectra(
    run: Run, problem: Problem, question: LearnQuestion, settings: parameters.Parameters
) -> PartSpectra:
    """Sample until the likelihood at the best weights is known, and not every level."""
    training = question.training
    if training.places[-1].bit_length() > MAX_ENERGY_BITS:
        raise _too_many_levels(training)

    def assess(found: PartSpectra) -> Assessment:
        if found.scale.rounding:
            raise _too_many_levels(training)
        for number in found.samplers:
            weights = found.parts[number].formula.weights
            if training.combinations(weights, int(found.scale.unit)) > MOST_COMBINATIONS:
                raise _too_many_levels(training)
        likelihood = _likelihood(training, found)
        if likelihood is None:
            return Assessment()
        best = fit(likelihood, question.posterior(likelihood))
        return Assessment(best.error, best.vouched and not found.doubts)

    found = part_spectra(run, problem, settings, Target(joint=True), assess)
    if found.scale.rounding:
        raise _too_many_levels(training)
    return found


def _too_many_levels(training: Training) -> InputError:
    return InputError(
        f"the joint density of these {len(training.rules)} formulas has too many levels to "
        "estimate, one for each combination of their violations; use fewer formulas or a smaller "
        "domain, or see what --method elimination would need"
    )


def _likelihood(training: Training, found: PartSpectra) -> Likelihood | None:
    """Of the weights that are not fixed. None while some part has no known level."""
    if not all(len(spectrum.energies) for spectrum in found.spectra):
        return None
    if any(spectrum.width > 1 for spectrum in found.spectra):
        raise _too_many_levels(training)
    rows = max((len(spectrum.table) for spectrum in found.spectra), default=REPLICATES)
    unit = int(found.scale.unit)
    parts = [
        JointDensity(training.digits(each.energies, unit), with_rows(each.table, rows), copies)
        for each, copies in found.factors()
    ]
    unused = np.full((rows, 1), found.unused * math.log(2))
    parts.append(JointDensity(np.zeros((1, len(training.rules))), unused))
    whole = Likelihood(parts, np.array(training.violated, dtype=float))
    return whole.holding(training.fixed, training.stated)


def _findings(
    likelihood: Likelihood, posterior: Posterior, found: PartSpectra, walkers: int
) -> LearnFindings:
    best, engine = fit(likelihood, posterior), " and ".join(found.engines)
    findings = LearnFindings(
        weights=best.weights,
        likelihood=Quantity.exactly(best.ln_likelihood / LN10, engine),
        standard_errors=posterior.standard_errors(best.weights),
        sampling_errors=0.0,
        doubts=(NOT_AT_THE_TOP,) if posterior.shortfall(best.weights) > TOLERANCE else (),
        engines=found.engines,
    )
    if not found.samplers:
        return findings
    error = best.error if best.error > 0 else math.inf
    margins = sampling_errors(likelihood, posterior, best.weights)
    return replace(
        findings,
        likelihood=Quantity(Estimate.within(best.ln_likelihood / LN10, error, engine)),
        sampling_errors=margins if error < math.inf else math.nan,
    ).doubting(*sampling_doubts(walkers, best.vouched, found.doubts, findings.subject))
