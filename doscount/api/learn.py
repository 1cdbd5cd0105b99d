"""`learn`: the weights of a Markov logic network under which the data is most likely."""

import math
from pathlib import Path
from typing import Unpack

import numpy as np

from doscount.errors import InputError, RunError, check_between, check_choice, flag
from doscount.files import FileName, check_writable
from doscount.formats.logic.training import Training, read_training
from doscount.formats.text import read_text
from doscount.methods.density.parameters import DensityOptions, Parameters, take_parameters
from doscount.methods.density.plan import Survey
from doscount.methods.density.spectra import survey
from doscount.methods.density.verdict import LONGER, verdict
from doscount.methods.learning.fitting import VAGUE, Fit, fit, likelihood_of, too_large
from doscount.model.lowering import Scale
from doscount.numerals import LN10
from doscount.refimpl.formula import BoolArray, FloatArray
from doscount.refimpl.walks.target import Target
from doscount.results.weights import SUFFIXES, Weights
from doscount.runs.options import check
from doscount.runs.run import Run

METHODS = ("auto", "exact", "walk", "focused")
MOST_COMBINATIONS = 1_000_000  # of violations in a sampled part; far fewer really occur
CAUTIOUS = 1.0  # the width of the prior while the data lies beyond every level that was seen


def learn(
    model: FileName,
    data: FileName,
    *,
    method: str = "auto",
    prior: float | None = None,
    split: bool = False,
    **options: Unpack[DensityOptions],
) -> Weights:
    """Learn a weight for each formula of a Markov logic network that is not hard.

    Args:
        model: an `.mln` file.
        data: a `.db` file with one whole world: the atoms that it does not list are false.
        method: how to get the joint density: `auto`, `exact`, `walk` or `focused`.
        prior: the standard deviation of a Gaussian prior, centred on the weights in `model`, or
            on 0 where it has none.
        split: learn a weight for each clause of a formula, as Alchemy does.
        options: those of `estimate`. `out` may also end in `.mln`, for the weighted network.
    """
    check_choice("method", method, METHODS)
    spread = VAGUE if prior is None else check_between("prior", prior, 1e-6, 1e6)
    parameters = _checked(method, options, model, data)
    training = read_training(read_text(model), read_text(data), "mln", split, None)
    if training.places[-1].bit_length() > 900:
        raise too_large(training)
    if training.fixed.any():
        raise InputError("learn cannot keep a weight fixed")
    centre = training.stated
    with Run(training.problem, method, options, parameters.settings()) as run:
        if method in ("auto", "walk"):
            run.use_default_budget()
        found = _survey(run, training, parameters, centre, spread)
        likelihood = likelihood_of(training, found)
        if likelihood is None and run.interrupted:
            raise KeyboardInterrupt
        if likelihood is None:
            raise RunError(f"too little of the joint density was found to learn from; {LONGER}")
        face = likelihood.face()
        best = fit(likelihood, centre, min(spread, CAUTIOUS) if face is None else spread)
        status = _status(run, found, parameters.walkers, best, reached=face is not None)
        loose = np.full(len(centre), face is None)
        if face is not None and prior is None:
            loose = _loose_weights(run, training, best, face, sampled=bool(found.samplers))
        return run.deliver(
            _result(run, status, training, best, loose, face is not None, prior, split)
        )


def _checked(method: str, options: DensityOptions, *inputs: FileName) -> Parameters:
    for name in ("format", "ignore_header", "evidence", "saturate"):
        if options.get(name):
            raise InputError(f"learn does not take {flag(name)}")
    options["saturate"] = "none"
    parameters = take_parameters(method, options)
    others = options.copy()
    if (out := options.get("out")) is not None:
        path = check_writable(out, SUFFIXES)
        if path.resolve() in [Path(name).resolve() for name in inputs]:
            raise InputError(f"--out {out} would overwrite an input; name another file")
        others["out"], inputs = None, (*inputs, out)
    check(others, *inputs)
    return parameters


def _survey(
    run: Run, training: Training, parameters: Parameters, centre: FloatArray, spread: float
) -> Survey:
    """Sample until the likelihood at the best weights is known, and not every level."""

    def target_for(scale: Scale) -> Target:
        if scale.rounding:
            raise too_large(training)
        return Target(joint=True)

    def assess(found: Survey) -> tuple[float, bool]:
        for number in found.samplers:
            weights = found.parts[number].formula.weights
            if training.combinations(weights, int(found.scale.unit)) > MOST_COMBINATIONS:
                raise too_large(training)
        likelihood = likelihood_of(training, found)
        if likelihood is None:
            return math.inf, False
        best = fit(likelihood, centre, spread)
        return best.error, best.vouched and not any(part.doubts for part in found.spectra)

    return survey(run, training.problem, parameters, target_for, assess)


def _status(run: Run, found: Survey, walkers: int, best: Fit, reached: bool) -> str:
    if not found.samplers:
        return "exact"
    if not reached:
        run.warn(
            "unconverged: the walk has not yet come to worlds as extreme as the data, so the "
            f"likelihood is unknown and the weights only point the way; {LONGER}"
        )
        return "unconverged"
    doubts = [doubt for spectrum in found.spectra for doubt in spectrum.doubts]
    return verdict(run, walkers, best.error, best.vouched, doubts, "the likelihood")


def _loose_weights(
    run: Run, training: Training, best: Fit, face: list[BoolArray], sampled: bool
) -> BoolArray:
    """The weights that the data does not pin down, with a warning for each cause."""

    def named(chosen: BoolArray) -> str:
        return "; ".join(str(training.rules[k].sentence) for k in np.flatnonzero(chosen))

    redundant, loose = best.likelihood.loose(), best.likelihood.loose(face)
    if redundant.any():
        run.warn(
            "some weights can be changed, alone or together, with no effect on the distribution, "
            f"so theirs is one choice of many: {named(redundant)}"
        )
    if not all(mask.all() for mask in face):
        run.warn(
            f"there is no finite optimum: no world{' that the walk saw' if sampled else ''} is "
            "more extreme than the data, so the likelihood keeps rising as weights grow in size. "
            "Those given come close to its limit, and --prior gives moderate ones. Not pinned "
            f"down: {named(loose)}"
        )
    return loose


def _result(
    run: Run,
    status: str,
    training: Training,
    best: Fit,
    loose: BoolArray,
    known: bool,
    prior: float | None,
    split: bool,
) -> Weights:
    errors, sampling = best.uncertainties()
    unknown = status != "exact" and not 0 < best.error < math.inf
    log10 = min(best.ln_likelihood / LN10, 0.0) if known else math.nan
    margin = math.nan if unknown else best.error / LN10
    return Weights(
        **run.header(status),
        formulas=[str(rule.sentence) for rule in training.rules],
        weights=best.weights,
        standard_errors=np.where(loose, np.nan, errors),
        sampling_errors=np.where(loose | unknown, np.nan, sampling),
        violated=np.array(training.violated),
        groundings=np.array(training.groundings),
        log10_likelihood=log10,
        log10_low=log10 - margin,
        log10_high=float(np.minimum(log10 + margin, 0.0)),
        prior=prior,
        split=bool(split),
        declarations=training.declarations,
    )
