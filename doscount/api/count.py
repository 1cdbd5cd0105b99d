"""`count`: how many solutions there are."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any, Unpack

from doscount.errors import InputError, check_choice, flag
from doscount.methods.counting import auto, descents, exact, meaning
from doscount.methods.counting.meaning import DESCENTS, METHODS, SPLITTING, WALKS
from doscount.methods.density.parameters import take_parameters
from doscount.model.problem import Problem
from doscount.results.count import Count
from doscount.runs.options import Options, Source, problem_from
from doscount.runs.run import Run

# The methods that each of their own options is for.
USERS = {
    **dict.fromkeys(("confidence", "slack", "group"), ("auto", "samplecount")),
    **dict.fromkeys(("trials", "samples", "cutoff", "residual"), ("auto", *DESCENTS)),
    **dict.fromkeys(("saturate", "initial_factor", "reduction", "flatness"), WALKS),
    **dict.fromkeys(("rounds", "check_every", "focus"), WALKS),
    **dict.fromkeys(("particles", "rho", "sweeps", "replicas", "splits"), SPLITTING),
    **dict.fromkeys(("smoothing", "levels", "iid"), SPLITTING),
}


def count(
    source: Source,
    *,
    method: str = "auto",
    confidence: float | None = None,
    slack: float | None = None,
    trials: int | None = None,
    group: int | None = None,
    samples: int | None = None,
    cutoff: int | None = None,
    residual: int | None = None,
    saturate: int | str | None = None,
    initial_factor: float | None = None,
    reduction: float | None = None,
    flatness: float | None = None,
    rounds: int | None = None,
    check_every: int | None = None,
    focus: float | None = None,
    particles: int | None = None,
    rho: float | None = None,
    sweeps: int | None = None,
    replicas: int | None = None,
    splits: int | None = None,
    smoothing: str | None = None,
    levels: str | Iterable[float] | None = None,
    iid: bool | None = None,
    **options: Unpack[Options],
) -> Count:
    """Count solutions: exactly where that can be done, and else by a proved bound or an estimate.

    Args:
        source: a `Problem`, or the name of a file.
        method: `auto`, `exact`, `walk`, `flatsat`, `focused`, `samplecount`, `approxcount`, `ssm`,
            `splitting`, `enhanced` or `direct`.
        confidence: of SampleCount's bound; by default 0.99. Alone, it picks the next three.
        slack: SampleCount divides by 2 to this power.
        trials: SampleCount takes the least of so many trials; ApproxCount, the median.
        group: SampleCount averages so many descents for each of its trials.
        samples: models drawn for each restriction; by default 20, or for ApproxCount 400.
        cutoff: steps of local search for each sample; by default 5,000, raised as needed.
        residual: restrict the formula until so many variables are left, and then count it.
        saturate: this and the options up to `focus` are those of `estimate`.
        particles: this and the options up to `iid` are for the splitting methods.
    """
    arguments = locals()
    given = {name: arguments[name] for name in USERS if arguments[name] is not None}
    check_options(method, given, options)
    wish, settings = descents.Wish.checked(given), descents.settings_for(method, given)
    wish.check_effort()
    read = problem_from(source, options)
    problem = meaning.to_count(read)
    meaning.check_method(problem, method)
    if method in SPLITTING:
        return by_splitting(problem, method, options, given)
    if method == "auto" and problem.sizes is not None:
        return count_integer_program(problem, options)
    identity = {**asdict(wish), **asdict(settings), **walk_settings(method, options, given)}
    with Run(problem, method, options, identity) as run:
        if method == "auto":
            answer = auto.count_automatically(run, settings, wish)
        elif method == "exact":
            answer = exact.count_exactly(run, "give it more, or let --method auto estimate")
        elif method == "samplecount":
            answer = descents.prove_bound(descents.whole_budget(run, settings), wish)
        elif method == "approxcount":
            answer = descents.approximate(descents.whole_budget(run, settings), wish)
        else:
            answer = auto.walk_answer(run, method, **given)
        return deliver(run, answer, meaning.task_of(read))


def check_options(method: str, given: dict[str, Any], options: Options) -> None:
    check_choice("method", method, METHODS)
    for name in given:
        if method not in USERS[name]:
            raise InputError(
                f"{flag(name)} is for --method {', '.join(USERS[name])}, not {method}; leave it out"
            )
    if options.get("plot") is not None and method not in SPLITTING:
        raise InputError(
            f"count --method {method} has nothing to draw: --plot is for {', '.join(SPLITTING)}; "
            "`estimate --plot` draws the density"
        )
    if options.get("rel_error") is not None and method in DESCENTS:
        raise InputError(
            f"--method {method} has no interval for --rel-error to narrow; use --seconds or --steps"
        )


def walk_settings(method: str, options: Options, given: dict[str, Any]) -> dict[str, Any]:
    """What a checkpoint of the walk must share with the run that continues it."""
    if method not in ("auto", *WALKS):
        return {}
    return take_parameters("walk" if method == "auto" else method, {**options, **given}).settings()


def deliver(run: Run, answer: dict[str, Any], task: str = "mc") -> Count:
    fields = {name: value for name, value in answer.items() if name != "status"}
    return run.deliver(Count(**run.header(answer["status"]), **fields, task=task))


def by_splitting(problem: Problem, method: str, options: Options, given: dict[str, Any]) -> Count:
    from doscount.methods.splitting.methods import count_by_splitting

    return count_by_splitting(problem, method, options, **given)


def count_integer_program(problem: Problem, options: Options) -> Count:
    """`auto` where the walk does not apply: exact, or else enhanced splitting."""
    with Run(problem, "auto", {**options, "checkpoint": None}, {}) as run:
        run.use_default_budget()
        answer = auto.try_exact(run)
        if answer or run.interrupted:
            return deliver(run, answer or auto.UNKNOWN)
    rest: Options = {**options, "rel_error": run.rel_error}
    if run.time_limit < math.inf:
        rest["seconds"] = max(run.seconds_left, 1e-3)
    if run.step_limit < math.inf:
        rest["steps"] = max(int(run.steps_left), 1)
    return by_splitting(problem, "enhanced", rest, {})
