"""A weighted Markov logic network, with or without evidence, as weighted clauses."""

from collections.abc import Iterable
from dataclasses import replace

from doscount.formats.logic.atoms import atoms_of
from doscount.formats.logic.closing import close, read_query, warn_of_closing
from doscount.formats.logic.grounding import Grounding
from doscount.formats.logic.loading import load
from doscount.formats.logic.names import AtomNames, KnownAtoms
from doscount.formats.text import Text
from doscount.model.problem import Problem


def read_mln(
    text: Text, evidence: Text | None, format: str, query: str | Iterable[str] | None
) -> Problem:
    """The energy is the summed weight of the groundings that are false."""
    split = format == "alchemy"
    base = load(text, evidence, format, split)
    for rule in base.rules:
        if rule.weight is None and not rule.hard:
            remedy = "give it a weight or a closing period, or get weights from 'dos-cli learn'"
            raise rule.origin.refusal("this formula has no weight", remedy)
    worlds = atoms_of(base.worlds, close(base, read_query(query or "", base.network)))
    grounding = Grounding(base.rules, worlds)
    problem, owners = grounding.problem()
    weights = [rule.weight for rule in base.rules]
    total = sum((w or 0) * size for w, size in zip(weights, grounding.sizes(), strict=True))
    text.warn(
        ("each weight is split among clauses" if split else "each formula keeps its whole weight")
        + " and is paid when it is false; where true formulas are rewarded instead, as in Alchemy,"
        + f" ln Z is larger by {float(total):.10g}"
    )
    if evidence and not query:
        warn_of_closing(evidence, base)
    if evidence and len(worlds) > 1:
        evidence.warn(f"the result is over its {len(worlds)} independent worlds together")
    if not worlds[-1].last:
        text.warn("the evidence fixes every atom; --query, or ?Atom(A) in the .db, frees some")
    return replace(
        problem,
        weights=[None if k is None else weights[k] for k in owners],
        names=AtomNames(worlds, problem.variables),
        thermal=True,
        known=KnownAtoms(worlds),
    )
