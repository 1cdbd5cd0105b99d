"""The one way from a problem to a result.

    pose the question -> encode for the method -> run it -> decode -> reconcile -> verdict -> result

Nothing else calls a method. `auto` comes through here too, by `consult`.
"""

import hashlib
import importlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Generic

from doscount.errors import InputError, flag
from doscount.methods.options import MethodOptions
from doscount.methods.questions.base import F, Question, R
from doscount.methods.table import Method, method_named, methods_for, module_for
from doscount.methods.verdict import LONGER, Verdict, verdict
from doscount.model.encoding import Encoding, encode
from doscount.model.features import FeatureError
from doscount.model.problem import Problem
from doscount.refimpl.polling import OutOfBudget
from doscount.results.base import Header
from doscount.runs.options import WALKERS, Options, given
from doscount.runs.run import ALONE, Exchange, Run, Stopped
from doscount.runs.session import Session

SHARED = Options.__annotations__.keys()


def solve(problem: Problem, question: Question[F, R], method: str, options: MethodOptions) -> R:
    """Answer a question by the named method, and write the files that the options ask for."""
    row = checked_method(question.name, method, options)
    posed = question.pose(problem)
    call = Call.of(row, posed, question, options)
    identity = call.identity()
    if method == "auto":  # which hands them on to the walk
        identity.setdefault("walkers", options.get("walkers") or WALKERS)
    with Session(options, posed.fingerprint, identity, row.open_ended) as session:
        session.warnings += posed.warnings
        findings = call.make(Run.of(session))
        question.verify(posed, findings)
        judged = verdict(findings, session.budget.wanted_error, session.interrupted)
        head = header(session, method, problem, judged, findings.engines)
        result = question.result(problem, findings, head)
    result._write_files(options.get("out"), options.get("plot"))
    return result


def consult(
    run: Run,
    method: str,
    problem: Problem,
    question: Question[F, Any],
    share: float = 1.0,
    most_seconds: float = math.inf,
    options: Mapping[str, Any] | None = None,
    exchange: Exchange = ALONE,
) -> F:
    """For `auto`: what another method finds within a share of the budget. See `Budget.share`.

    The problem is already posed. Asking the same again continues the method's work. `options` are
    laid over the user's. A method that cannot answer raises `InputError`.
    """
    call = Call.within(run, method, problem, question, options or {})
    memory = call.memory(run)
    budget = run.budget.share(share, most_seconds, memory, call.row.step_cost)
    budget.rel_error = (options or {}).get("rel_error", budget.rel_error)
    return call.make(Run(run.session, budget, memory, exchange))


def has_begun(run: Run, method: str, problem: Problem, question: Question[Any, Any]) -> bool:
    """Whether this computation, or the one that it continues, has consulted the method."""
    name = _name(method, question, problem)
    return any(key.startswith(name) for key in run.session.content["stages"])


def _name(method: str, question: Question[Any, Any], problem: Problem) -> str:
    return f"{method} {question.name} {problem.fingerprint()[:16]}"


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
class Call(Generic[F]):
    """A method, with its settings checked, and what it is to answer."""

    row: Method
    problem: Problem
    question: Question[F, Any]
    settings: Any

    @staticmethod
    def of(
        row: Method, problem: Problem, question: Question[F, Any], options: Mapping[str, Any]
    ) -> "Call[F]":
        configure = getattr(_module(row, question), "configure", None)
        return Call(row, problem, question, configure and configure(row.name, options))

    @staticmethod
    def within(
        run: Run,
        method: str,
        problem: Problem,
        question: Question[F, Any],
        options: Mapping[str, Any],
    ) -> "Call[F]":
        row = method_named(method, question.name)
        own = {k: v for k, v in run.session.options.items() if k in row.options or k in SHARED}
        return Call.of(row, problem, question, own | dict(options))

    def identity(self) -> dict[str, Any]:
        """All that decides the method's course, beside the input, the seed and the budget."""
        return {"method": self.row.name, **self.question.identity(), **_flattened(self.settings)}

    def memory(self, run: Run) -> dict[str, Any]:
        """Its work so far. That is keyed by its identity, so other settings begin afresh."""
        stages = run.session.content["stages"]
        name = _name(self.row.name, self.question, self.problem)
        chosen = {key: it for key, it in self.identity().items() if it is not None}
        digest = hashlib.sha256(json.dumps(chosen, sort_keys=True).encode()).hexdigest()[:8]
        memory: dict[str, Any] = stages.setdefault(f"{name} {digest}", stages.pop(name, {}))
        return memory

    def make(self, run: Run) -> F:
        name, answer = self.row.name, getattr(_module(self.row, self.question), self.question.name)
        try:
            with run.budget.enforced():
                encoding = self._encoded()
            own = replace(run, exchange=_Decoding(run.exchange, encoding, name))
            findings: F = answer(own, encoding.problem, self.question, self.settings)
            run.exchange.post(findings := _decoded(findings, encoding, name))
            return findings
        except (OutOfBudget, Stopped):
            doubt = f"the budget ended while {name} was still preparing the input; {LONGER}"
            return replace(self.question.unanswered(self.problem), doubts=(doubt,), engines=(name,))

    def _encoded(self) -> Encoding:
        try:
            encoding = encode(self.problem, self.row.takes, self.question.counting)
            self.question.check(encoding)
        except FeatureError as error:
            rows = methods_for(self.question.name).values()
            able = ", ".join(each.name for each in rows if error.feature in each.takes)
            remedy = f"use --method {able}" if able else f"no method of {self.question.name} can"
            message = f"--method {self.row.name} cannot take {error.feature}; {remedy}"
            raise InputError(message) from None
        return encoding


@dataclass(frozen=True)
class _Decoding(Exchange):
    """What a method posts is decoded, as its answer is. News is of the problem before encoding."""

    outer: Exchange
    encoding: Encoding
    engine: str

    def post(self, findings: Any) -> None:
        self.outer.post(_decoded(findings, self.encoding, self.engine))

    def news(self) -> Any:
        return self.outer.news()


def _decoded(findings: F, encoding: Encoding, engine: str) -> F:
    return replace(findings, engines=findings.engines or (engine,)).decoded(encoding).reconciled()


def _module(row: Method, question: Question[Any, Any]) -> Any:
    module = module_for(row, question.name, question.extra)
    return importlib.import_module(f"doscount.methods.{module}")


def _flattened(settings: Any) -> dict[str, Any]:
    """The fields of a data class, and of the data classes in it."""
    flat: dict[str, Any] = {}
    for field in fields(settings) if settings is not None else ():
        value = getattr(settings, field.name)
        if field.compare:
            flat |= _flattened(value) if is_dataclass(value) else {field.name: value}
    return flat


def header(
    session: Session, method: str, problem: Problem, judged: Verdict, engines: tuple[str, ...]
) -> Header:
    """The fields that every result has."""
    return Header(
        method=method,
        engines=list(engines),
        backend=session.backend,
        name=problem.name,
        variables=problem.variables,
        constraints=problem.constraints,
        seed=session.seed,
        steps=session.budget.used,
        seconds=session.seconds,
        warnings=list(dict.fromkeys((*session.warnings, *judged.warnings))),
        status=judged.status,
    )
