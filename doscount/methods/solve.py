"""The one way from a problem to a result.

    pose the question -> encode for the method -> run it -> decode -> reconcile -> verdict -> result

Nothing else calls a method. `auto` comes through here too, by `consult`.
"""

import importlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Generic, cast

from doscount.errors import InputError, flag
from doscount.methods.options import MethodOptions
from doscount.methods.questions.base import F, Question, R
from doscount.methods.table import Method, method_named, methods_for
from doscount.methods.verdict import Verdict, verdict
from doscount.model.encoding import Encoding, encode
from doscount.model.features import FeatureError
from doscount.model.problem import Problem
from doscount.results.base import Header
from doscount.runs.options import Options, given
from doscount.runs.run import Run

SHARED = Options.__annotations__.keys()


def solve(problem: Problem, question: Question[F, R], method: str, options: MethodOptions) -> R:
    """Answer a question by the named method, and write the files that the options ask for."""
    row = checked_method(question.name, method, options)
    posed = question.pose(problem)
    call = _Call.prepare(row, posed, question, options)
    identity = {"method": method, **question.identity(), **_flattened(call.settings)}
    with Run(method, options, posed.fingerprint, identity) as run:
        run.warnings += posed.warnings
        if row.open_ended:
            run.use_default_budget()
        findings = call.make(run)
        judged = verdict(findings, run.wanted_error, run.interrupted)
        head = header(run, problem, judged, findings.engines)
        result = question.result(problem, findings, head)
    result._write_files(options.get("out"), options.get("plot"))
    return result


def consult(
    run: Run,
    method: str,
    problem: Problem,
    question: Question[F, Any],
    *,
    seconds: float = math.inf,
    steps: float = math.inf,
    options: MethodOptions | None = None,
) -> F:
    """For `auto`: what another method finds within a share of the budget. See `Run.stage`.

    The problem is already posed. Asking the same again continues the method's work. `options` are
    laid over the user's. A method that cannot answer raises `InputError`.
    """
    call = _delegated(run, method, problem, question, options or {})
    corner = corner_of(method, question, problem)
    with run.stage(corner, seconds, steps, (options or {}).get("rel_error")):
        return call.make(run)


def corner_of(method: str, question: Question[Any, Any], problem: Problem) -> str:
    """The key in the checkpoint under which a consulted method keeps its work."""
    return f"{method} {question.name} {problem.fingerprint()[:16]}"


def hand_over(run: Run, method: str, problem: Problem, question: Question[F, Any]) -> F:
    """Like `consult`, but the method has the whole run and its checkpoint to itself."""
    return _delegated(run, method, problem, question, {}).make(run)


def _delegated(
    run: Run, method: str, problem: Problem, question: Question[F, Any], options: MethodOptions
) -> "_Call[F]":
    row = method_named(method, question.name)
    own = {k: v for k, v in run.options.items() if k in row.options or k in SHARED}
    return _Call.prepare(row, problem, question, cast(MethodOptions, own | dict(options)))


def checked_method(question: str, name: str, options: Mapping[str, object]) -> Method:
    """The row of the table, provided that it takes all the options."""
    row, rows = method_named(name, question), methods_for(question).values()
    for option in given(options):
        users = [
            each.name
            for each in rows
            if option in each.options or (option in SHARED and option not in each.refuses)
        ]
        if name not in users:
            owner = f"--method {', '.join(users)}, not {name}" if users else "another command"
            raise InputError(f"{flag(option)} is for {owner}; leave it out")
    return row


@dataclass(frozen=True)
class _Call(Generic[F]):
    """A method with a problem that it takes, and with its settings checked."""

    row: Method
    encoding: Encoding
    question: Question[F, Any]
    module: Any
    settings: Any

    @staticmethod
    def prepare(
        row: Method, problem: Problem, question: Question[F, Any], options: MethodOptions
    ) -> "_Call[F]":
        module = importlib.import_module(f"doscount.methods.{row.module}")
        settings = module.configure(row.name, options) if hasattr(module, "configure") else None
        try:
            encoding = encode(problem, row.takes, question.counting)
            question.check(encoding)
        except FeatureError as error:
            rows = methods_for(question.name).values()
            able = ", ".join(each.name for each in rows if error.feature in each.takes)
            remedy = f"use --method {able}" if able else f"no method of {question.name} can"
            raise InputError(f"--method {row.name} cannot take {error.feature}; {remedy}") from None
        return _Call(row, encoding, question, module, settings)

    def make(self, run: Run) -> F:
        answer = getattr(self.module, self.question.name)
        findings: F = answer(run, self.encoding.problem, self.question, self.settings)
        findings = replace(findings, engines=findings.engines or (self.row.name,))
        return findings.decoded(self.encoding).reconciled()


def _flattened(settings: Any) -> dict[str, Any]:
    """The fields of a data class, and of the data classes in it."""
    flat: dict[str, Any] = {}
    for field in fields(settings) if settings is not None else ():
        value = getattr(settings, field.name)
        if field.compare:
            flat |= _flattened(value) if is_dataclass(value) else {field.name: value}
    return flat


def header(run: Run, problem: Problem, judged: Verdict, engines: tuple[str, ...]) -> Header:
    """The fields that every result has."""
    return Header(
        method=run.method,
        engines=list(engines),
        backend=run.backend,
        name=problem.name,
        variables=problem.variables,
        constraints=problem.constraints,
        seed=run.seed,
        steps=run.steps,
        seconds=run.seconds,
        warnings=list(dict.fromkeys((*run.warnings, *judged.warnings))),
        status=judged.status,
    )
