"""A weighted Markov logic network, with or without evidence, as weighted clauses."""

from dataclasses import replace

from doscount.formats.logic.atoms import Atoms
from doscount.formats.logic.grounding import Grounding
from doscount.formats.logic.reading import read_facts, read_network
from doscount.formats.logic.rewriting import rewritten
from doscount.formats.text import Text
from doscount.model.problem import Problem


def read_mln(text: Text, evidence: Text | None, split: bool) -> Problem:
    """The energy is the summed weight of the groundings that are false."""
    network = read_network(text)
    facts = {} if evidence is None else read_facts(evidence, network)
    for rule in network.rules:
        if rule.weight is None and not rule.hard:
            remedy = "give it a weight or a closing period, or get weights from 'dos-cli learn'"
            raise rule.origin.refusal("this formula has no weight", remedy)
    atoms = Atoms(network, facts)
    rules = rewritten(network, split)
    grounding = Grounding(rules, atoms)
    problem, owners = grounding.problem()
    total = sum((t.rule.weight or 0) * t.groundings for t in grounding.templates)
    text.warn(
        ("each weight is split among clauses" if split else "each formula keeps its whole weight")
        + " and is paid when it is false; where true formulas are rewarded instead, as in Alchemy,"
        + f" ln Z is larger by {float(total):.10g}"
    )
    if not atoms.variables:
        text.warn("the evidence fixes every atom, for unlisted ones are false; ?Atom(A) frees one")
    return replace(problem, weights=[None if k is None else rules[k].weight for k in owners])
