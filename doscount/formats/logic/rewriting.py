"""Formulas that stand for several: `+x`, `*P(x)`, `P|Q(x)`, and Alchemy's split into clauses."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from doscount.formats.logic.network import MAX_FORMULAS, Network, Rule
from doscount.formats.logic.syntax import Atom, Compound, Sentence, Term, free_variables, nodes

MAX_PARTS = 500_000  # atoms and connectives of all formulas together, once they are written out

Clause: TypeAlias = tuple[tuple[bool, Atom], ...]


class Allowance:
    """Counts the work of writing formulas out, which can be exponential in their length."""

    def __init__(self) -> None:
        self.left = MAX_PARTS

    def spend(self, parts: int, rule: Rule) -> None:
        self.left -= parts
        if self.left < 0:
            cause = f"written out, the formulas up to this one have over {MAX_PARTS:,} parts"
            raise rule.origin.refusal(cause, "nest fewer quantifiers, or use fewer constants")


def rewritten(network: Network, split: bool, allowance: Allowance) -> list[Rule]:
    """The network's formulas, one for each weight."""
    rules: list[Rule] = []
    for given in network.rules:
        for rule in _instances(given, network, allowance):
            rules += _Splitter(rule, network, allowance).rules() if split else [rule]
            if len(rules) > MAX_FORMULAS:
                cause = f"written out, there are over {MAX_FORMULAS:,} formulas"
                raise rule.origin.refusal(cause, "use + and * less, or fewer constants")
    return rules


def bindings(names: tuple[str, ...], rule: Rule, network: Network) -> Iterator[dict[str, Term]]:
    """Every way to give these variables constants."""
    for constants in itertools.product(*(network.domain(rule.types[name]) for name in names)):
        yield dict(zip(names, map(Term, constants), strict=True))


def _instances(rule: Rule, network: Network, allowance: Allowance) -> Iterator[Rule]:
    if bound := set(rule.separate) - set(free_variables(rule.sentence)):
        raise rule.origin.refusal(f"+{min(bound)} is quantified", "put + on free variables only")
    size = sum(1 for _ in nodes(rule.sentence))
    for values in bindings(rule.separate, rule, network):
        if not _in_order(values, rule, network):
            allowance.spend(1, rule)
            continue
        for sentence in _choices(rule.sentence.substituted(values), rule, allowance):
            allowance.spend(size, rule)
            yield replace(rule, sentence=sentence, separate=(), unordered=())


def _in_order(values: Mapping[str, Term], rule: Rule, network: Network) -> bool:
    """Of the ways to deal the same constants to the `#unique` variables, one passes."""
    return all(
        domain[values[first].name] <= domain[values[second].name]
        for first, second in itertools.combinations(rule.unordered, 2)
        if (domain := network.domain(rule.types[first])) is network.domain(rule.types[second])
    )


def _choices(sentence: Sentence, rule: Rule, allowance: Allowance) -> Iterator[Sentence]:
    """The sentence with each sign for a `*`, and each predicate of a `|`."""
    if isinstance(sentence, Atom):
        yield sentence
    elif sentence.operator == "|":
        yield from sentence.parts
    else:
        for parts in itertools.product(*(_choices(p, rule, allowance) for p in sentence.parts)):
            if sentence.operator == "*":
                allowance.spend(1, rule)
                yield from (parts[0], Compound("!", parts))
            else:
                allowance.spend(parts != sentence.parts, rule)
                yield replace(sentence, parts=parts)


class _Splitter:
    """Alchemy's reading of a weight: the clauses of the formula's CNF share it equally."""

    def __init__(self, rule: Rule, network: Network, allowance: Allowance) -> None:
        self.rule, self.network, self.allowance = rule, network, allowance
        self.types = dict(rule.types)

    def rules(self) -> list[Rule]:
        """Several unit clauses stay together, as one negated clause with a negated share."""
        if self.rule.hard or self.rule.indivisible:
            return [self.rule]
        clauses = [clause for clause in self._cnf(self.rule.sentence, True, {}) if clause]
        shares = [(1, clause) for clause in clauses]
        if len(units := [clause[0] for clause in clauses if len(clause) == 1]) > 1:
            together = tuple((not sign, atom) for sign, atom in units)
            shares = [(-1, together), *(share for share in shares if len(share[1]) > 1)]
        weight = self.rule.weight
        return [
            replace(
                self.rule,
                sentence=_sentence(clause),
                weight=None if weight is None else weight * Fraction(sign, len(shares)),
                types=self.types,
            )
            for sign, clause in shares
        ]

    def _cnf(self, sentence: Sentence, sign: bool, values: Mapping[str, Term]) -> list[Clause]:
        """The clauses of the sentence, or of its negation if `sign` is false."""
        self.allowance.spend(1, self.rule)
        if isinstance(sentence, Atom):
            atom = sentence.substituted(values)
            if atom.predicate == "=" and atom.terms[0] == atom.terms[1]:
                return [] if sign else [()]
            return [((sign, atom),)]
        operator, parts = sentence.operator, sentence.parts
        if operator == "!":
            return self._cnf(parts[0], not sign, values)
        if operator == "=>":
            return self._cnf(Compound("v", (Compound("!", parts[:1]), parts[1])), sign, values)
        if operator == "<=>":
            right = parts[1] if sign else Compound("!", parts[1:])
            both = Compound("=>", (parts[0], right)), Compound("=>", (right, parts[0]))
            return self._cnf(Compound("^", both), True, values)
        if sentence.bound and (operator == "FORALL") == sign:
            return self._cnf(parts[0], sign, {**values, **self._fresh(sentence.bound)})
        if sentence.bound:
            cases = bindings(sentence.bound, self.rule, self.network)
            return self._either(self._cnf(parts[0], sign, {**values, **case}) for case in cases)
        inner = (self._cnf(part, sign, values) for part in parts)
        return (
            _distinct(itertools.chain(*inner)) if (operator == "^") == sign else self._either(inner)
        )

    def _fresh(self, names: tuple[str, ...]) -> dict[str, Term]:
        """A universal variable becomes a free one, under a name that is not in use."""
        values = {}
        for name in names:
            new = f"{name}{len(self.types)}"
            while new in self.types:
                new += "'"
            self.types[new], values[name] = self.types[name], Term(new, variable=True)
        return values

    def _either(self, options: Iterator[list[Clause]]) -> list[Clause]:
        """The distributive law: one clause for each choice of a clause from every option."""
        clauses = []
        for choice in itertools.product(*options):
            self.allowance.spend(sum(map(len, choice)), self.rule)
            literals = dict.fromkeys(itertools.chain(*choice))
            if not any((not sign, atom) in literals for sign, atom in literals):
                clauses.append(tuple(literals))
        return _distinct(iter(clauses))


def _distinct(clauses: Iterator[Clause]) -> list[Clause]:
    return list({frozenset(clause): clause for clause in clauses}.values())


def _sentence(clause: Clause) -> Sentence:
    literals = tuple(atom if sign else Compound("!", (atom,)) for sign, atom in clause)
    return literals[0] if len(literals) == 1 else Compound("v", literals)
