"""`learn`: the weights of a Markov logic network under which the data is most likely."""

from pathlib import Path
from typing import Unpack

from doscount.errors import InputError, check_between, check_choice
from doscount.files import FileName, check_writable
from doscount.formats.logic.dialects import FORMATS
from doscount.formats.logic.training import read_training
from doscount.formats.text import read_text
from doscount.methods.options import DensityOptions
from doscount.methods.questions.learn import LearnQuestion
from doscount.methods.solve import checked_method, solve
from doscount.results.weights import SUFFIXES, Weights
from doscount.runs.options import check


def learn(
    model: FileName,
    data: FileName,
    *,
    method: str = "auto",
    prior: float | None = None,
    split: bool = False,
    **options: Unpack[DensityOptions],
) -> Weights:
    """Learn a weight for each formula of a Markov logic network that is neither hard nor fixed.

    Args:
        model: an `.mln` file.
        data: a `.db` file with whole worlds: the atoms that it does not list are false.
        method: one of those that `dos-cli methods` lists for `learn`.
        prior: the standard deviation of a Gaussian prior, centred on the weights in `model`, or
            on 0 where it has none.
        split: learn a weight for each clause of a formula, as `format="alchemy"` also does.
        **options: the flags that `dos-cli learn --help` lists, such as `seconds`, `steps`,
            `rel_error`, `seed`, `jobs`, `format`, `checkpoint` and `out`. `query` names the
            predicates whose likelihood is maximised, given the others. `out` may also end in
            `.mln`, for the weighted network.
    """
    _check(method, options, model, data)
    prior = None if prior is None else check_between("prior", prior, 1e-6, 1e6)
    format = options.get("format") or "mln"
    check_choice("format", format, FORMATS)
    split = bool(split) or format == "alchemy"
    training = read_training(read_text(model), read_text(data), format, split, options.get("query"))
    return solve(training.problem, LearnQuestion(training, prior, split), method, options)


def _check(method: str, options: DensityOptions, *inputs: FileName) -> None:
    """As for every command, except that `out` may be a network."""
    if (out := options.get("out")) is not None:
        if check_writable(out, SUFFIXES).resolve() in [Path(name).resolve() for name in inputs]:
            raise InputError(f"--out {out} would overwrite an input; name another file")
        inputs = (*inputs, out)
    check({**options, "out": None}, *inputs, known=DensityOptions)  # type: ignore[typeddict-unknown-key]
    checked_method("learn", method, options)
