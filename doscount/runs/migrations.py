"""Bringing the checkpoints of earlier formats up to date. Nothing else knows their shapes.

Formats 1 and 2 kept a consulted method's work under "METHOD QUESTION INPUT", with no digest of its
settings. That key stays here, and `solve` hands such work to the first method that asks for it.
"""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

Data = dict[str, Any]

_CONSULTED = re.compile(r"\w+ \w+ [0-9a-f]{16}")
_RENAMED = {"news": "discoveries", "blame": "local_errors"}


def upgrade(version: int, identity: Data, content: Data) -> None:
    """In place."""
    if version < 2:
        _from_1(identity, content)
    if version < 3:
        _learning_consults(identity, content)
        _from_2(identity, content["stages"])


def _from_1(identity: Data, content: Data) -> None:
    stages = content["stages"]
    for sampler in stages.get("rounds", {}).get("samplers", ()):
        if "team" in sampler:
            sampler["walk"] = sampler.pop("team")
        if "replicas" in (walk := sampler.get("walk", sampler)):
            _without_windows(walk)
    if "rest" in stages:  # `count --method auto`, which went by the name of its walk
        identity["method"] = "auto"
    elif identity["method"] == "auto" and identity.get("command") in ("estimate", "partition"):
        key = f"walk {identity['command']} {identity['input'][:16]}"
        content["stages"] = {key: {**stages, "steps": content["steps"]}}


def walked_part(stages: Data, fingerprint: Callable[[Any], str]) -> tuple[Any, Fraction] | None:
    """If `count --method auto` of format 1 began this run: the constraints that it walked on, not
    simplified, and the count of the others. That work can be keyed only once the input is known.
    """
    if "rest" not in stages:
        return None
    constraints, factor = stages["rest"]["constraints"], stages["rest"]["factor"]
    if not stages["rest"].get("keyed") and not stages.pop("chosen", None):
        stages.pop("bound", None)
        trials = {key: stages.pop(key) for key in ["descents"] if key in stages}
        walk = {"whole": True} | {key: stages.pop(key) for key in list(stages) if key != "rest"}
        for method, work in (("samplecount", trials), ("walk", walk)):
            stages[f"{method} count {fingerprint(constraints)[:16]}"] = work | {"steps": 0}
    stages["rest"]["keyed"] = True
    return constraints, Fraction(*(int(it, 16) for it in factor))


def _without_windows(walk: Data) -> None:
    """A walker had an assignment in each of several windows of energy.

    The counts do not depend on the windows, and are all kept. Each walker goes on from one of its
    assignments, chosen so that together they are spread over the windows.
    """
    replicas, books = walk.pop("replicas"), walk.pop("books")
    walk["positions"] = [each[w * len(each) // len(replicas)] for w, each in enumerate(replicas)]
    books["transitions"] = books.pop("flows")
    walk["measurements"] = books
    walk |= {new: walk.pop(old) for old, new in _RENAMED.items() if old in walk}


def _learning_consults(identity: Data, content: Data) -> None:
    """`learn --method auto` kept its method's work as its own, and named no command."""
    stages = content["stages"]
    if identity["method"] == "auto" and not identity.get("command") and "rest" not in stages:
        method = "walk" if {"enumerated", "rounds"} & stages.keys() else "elimination"
        if method == "walk" or "newton" in stages:
            key = f"{method} learn {identity['input'][:16]}"
            content["stages"] = {key: {**stages, "steps": content["steps"]}}


def _from_2(identity: Data, stages: Data) -> None:
    _hoist(stages, stages)
    for key, stage in [("", stages), *stages.items()]:
        if isinstance(stage, dict) and "samplers" in (rounds := stage.get("rounds") or {}):
            record = {name: rounds.pop(name) for name in ("history", "passes", "goal")}
            stage["rounds driver"] = record | {"between_rounds": True}
            walk = rounds["samplers"][0].get("walk", rounds["samplers"][0])
            if "positions" in walk:
                identity.setdefault("walkers", len(walk["positions"]))
        if isinstance(stage, dict):
            stage |= stage.pop("plans", {})  # elimination's trees and slices
        if isinstance(stage, dict) and isinstance(stage.get("annealing"), dict):
            _annealing_from_2(stage)
        if isinstance(stage, dict) and "tally" in (replicas := stage.get("replicas") or {}):
            replicas["open"] = dict(replicas["open"])
        if key.startswith("approxmc "):  # nothing says at which threshold these were made
            for name in [name for name in stage if name.startswith("rounds ")]:
                del stage[name]


def _annealing_from_2(stage: Data) -> None:
    state = stage["annealing"]
    state["size"], state["pilot_size"] = state.pop("rung"), state.pop("piloted")
    for pool in (state["pool"], state["earlier"]):
        pool["inverse_families"] = pool.pop("crowding")
    record = {name: state.pop(name) for name in ("history", "speed")}
    stage["annealing driver"] = record | {"between_rounds": not state["due"]}


def _hoist(stage: Data, top: Data) -> None:
    """A consulted method's work lay within that of the portfolio which asked for it."""
    for key, inner in list(stage.items()):
        if isinstance(inner, dict) and "steps" in inner:
            _hoist(inner, top)
            if stage is not top and _CONSULTED.fullmatch(key):
                top[key] = stage.pop(key)
