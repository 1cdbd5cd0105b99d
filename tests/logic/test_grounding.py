import itertools
import math
import random

import pytest
from reading import density, energies, ln_z, meaning, problem_of

import doscount
from doscount import InputError
from doscount.formats.logic import grounding, rewriting

HEAD = "t = {A, B}\nP(t)\nQ(t, t)\n"
ATOMS = ["P(A)", "P(B)", "Q(A, A)", "Q(A, B)", "Q(B, A)", "Q(B, B)"]
CONNECTIVES = {
    "^": lambda a, b: a and b,
    "v": lambda a, b: a or b,
    "=>": lambda a, b: b or not a,
    "<=>": lambda a, b: a == b,
}


def random_formula(rng, depth):
    """Its text, its free variables, and its truth as a function of a world and their values."""
    kind = rng.choice(["!", "EXIST", "FORALL", *CONNECTIVES, *CONNECTIVES]) if depth else "atom"
    if kind == "atom":
        s, t = rng.choice("xyA"), rng.choice("xyB")
        return rng.choice(
            [
                (f"P({s})", {s} & {*"xy"}, lambda w, e: w[f"P({e[s]})"]),
                (f"Q({s}, {t})", {s, t} & {*"xy"}, lambda w, e: w[f"Q({e[s]}, {e[t]})"]),
                (
                    f"(P(x) v x = {t})",
                    {"x", t} - {"B"},
                    lambda w, e: w[f"P({e['x']})"] or e["x"] == e[t],
                ),
            ]
        )
    text, free, truth = random_formula(rng, depth - 1)
    if kind in CONNECTIVES:
        other, also, second = random_formula(rng, rng.randrange(depth))
        both = CONNECTIVES[kind]
        return f"({text} {kind} {other})", free | also, lambda w, e: both(truth(w, e), second(w, e))
    if kind == "!" or not free:
        return f"!{text}", free, lambda w, e: not truth(w, e)
    name, over = min(free), any if kind == "EXIST" else all
    return (
        f"!!({kind} {name} {text})",
        free - {name},
        lambda w, e: over(truth(w, {**e, name: constant}) for constant in "AB"),
    )


def violations(formula, world):
    _, free, truth = formula
    cases = itertools.product("AB", repeat=len(free))
    return sum(
        not truth(world, {"A": "A", "B": "B", **dict(zip(free, c, strict=True))}) for c in cases
    )


@pytest.mark.parametrize("seed", range(60))
def test_every_world_pays_for_its_false_groundings(seed, tmp_path):
    rng = random.Random(seed)
    first, second = random_formula(rng, 3), random_formula(rng, 2)
    facts = {"P(A)": rng.random() < 0.5} if seed % 2 else {}
    (tmp_path / "e").write_text("".join(f"{'!' * (not v)}{a} ?P(B)" for a, v in facts.items()))
    problem = problem_of(f"{HEAD}1 {first[0]}\n-10 {second[0]}\n", evidence=tmp_path / "e")
    found = energies(problem)
    assert len(found) == 2 ** (6 - len(facts))
    for values, energy in found.items():
        world = dict(zip(ATOMS, map(bool, (*facts.values(), *values)), strict=True))
        assert energy == violations(first, world) - 10 * violations(second, world)


@pytest.mark.parametrize("seed", range(12))
def test_a_formula_too_large_for_a_tree_keeps_its_density(seed, monkeypatch):
    content = f"{HEAD}3 {random_formula(random.Random(seed), 2)[0]}\n"
    wanted = density(problem_of(content))
    monkeypatch.setattr(grounding, "TREE_EFFORT", -(10**9))
    found = doscount.estimate(problem_of(content), method="exact", jobs=1).to_dict()["levels"]
    assert {level["energy"]: int(level["count"]) for level in found} == wanted


def test_quantifiers_over_many_constants_stay_small():
    head = "t = {1, ..., 300}\nP(t)\nR(t)\n"
    assert problem_of(head + "1 EXIST x P(x)").formula.clauses() == [list(range(1, 301))]
    assert problem_of(head + "1 EXIST x P(x) ^ R(x)").variables == 600 + 301


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("1 !P(x) ^ P(y) v Q(x, y)", "1 ((!P(x)) ^ P(y)) v Q(x, y)"),
        ("1 P(x) => P(y) => Q(x, y)", "1 (P(x) => P(y)) => Q(x, y)"),
        ("1 P(x) <=> P(y) => Q(x, y)", "1 P(x) <=> (P(y) => Q(x, y))"),
        ("1 exist y P(y) ^ Q(x, y)", "1 (P(A) ^ Q(x, A)) v (P(B) ^ Q(x, B))"),
        ("1 FORALL x, y Q(x, y)", "1 Q(x, y)"),
        ("1 P(x) => /* so */\n\n Q(x,\n x) // then\n v P(A)", '1 P(x) => Q(x, x) v P("A")'),
        ("2 *P(+x) v Q(x, x)", "2 P(x) v Q(x, x)\n2 !P(x) v Q(x, x)"),
        ("1 P(y) v x = B v A = B", "1 P(y)"),
        ("1 Q(x, y) => x != y", "1 !Q(x, x)"),
        ("t f(t)\nB = f(A)\nB = f(B)\n1 Q(x, f(f(x)))", "1 Q(x, B)"),
    ],
)
def test_two_ways_to_say_one_thing(short, long):
    assert energies(problem_of(HEAD + short)) == energies(problem_of(HEAD + long))


def test_whole_and_split_weights():
    content = "t = {C}\nA(t)\nB(t)\n2 A(x) <=> B(x)\n"
    whole, split = problem_of(content), problem_of(content, format="alchemy")
    assert math.exp(ln_z(whole) + 2) == pytest.approx(16.7781, abs=1e-4)
    assert math.exp(ln_z(split) + 2) == pytest.approx(20.2147, abs=1e-4)
    assert "whole weight" in whole.warnings[0] and whole.warnings[0].endswith("larger by 2")


@pytest.mark.parametrize(
    ("formula", "clauses"),
    [
        ("3 P(x) ^ Q(x, x) ^ (P(A) v P(B))", "-1.5 !P(x) v !Q(x, x)\n1.5 P(A) v P(B)"),
        ("2 P(x) => FORALL y Q(x, y)", "2 !P(x) v Q(x, y)"),
        ("2 (FORALL y Q(x, y)) => P(x)", "2 !Q(x, A) v !Q(x, B) v P(x)"),
        ("4 !(P(x) <=> Q(x, A))", "2 P(x) v Q(x, A)\n2 !P(x) v !Q(x, A)"),
    ],
)
def test_the_split_of_alchemy(formula, clauses):
    split = problem_of(HEAD + formula, format="alchemy")
    assert energies(split) == energies(problem_of(HEAD + clauses))


def test_hard_formulas_and_exclusive_arguments():
    assert density(problem_of(HEAD + "Q(x, y) => Q(y, x).\nP(x).")) == {0: 8}
    for declaration, worlds in (("R(t!, d)", 2**3), ("R(t, d!)", 3**2), ("R(t, d?)", 4**2)):
        assert density(problem_of(f"t = {{A, B}}\nd = {{1,...,3}}\n{declaration}")) == {0: worlds}


def test_constants_come_from_everywhere_and_evidence_closes_its_predicates(tmp_path):
    (tmp_path / "e.db").write_text('P(Zoë) !P("Mr X")\n', encoding="cp1252")
    problem = problem_of("t = {A}\nP(t)\nR(t)\n1 P(x) => R(x)\n0 R(B)", evidence=tmp_path / "e.db")
    assert problem.variables == 4 and density(problem) == {0: 8, 1: 8}


def test_includes(tmp_path):
    (tmp_path / "head.mln").write_text(HEAD)
    (tmp_path / "a.mln").write_text('#include "head.mln"\n1 P(x)\n')
    (tmp_path / "loop.mln").write_text('#include "loop.mln"\n')
    assert meaning(doscount.read(tmp_path / "a.mln")) == meaning(problem_of(HEAD + "1 P(x)"))
    with pytest.raises(InputError, match="includes itself"):
        doscount.read(tmp_path / "loop.mln")


@pytest.mark.parametrize(
    ("line", "facts", "cause"),
    [
        ("1 R(x)", "", "line 4: 'R' is not declared"),
        ("1 P(x, y)", "", "2 arguments here"),
        ("P(x) => Q(x, x)", "", "no weight"),
        ("1 P(x).", "", "weight and a closing period"),
        ("1 P(x) & Q(x, x)", "", "'&' stands"),
        ("1 (P(x)", "", "line ends"),
        ("1,5 P(x)", "", "line 4"),
        ("R(u)\n1 P(x) v R(x)", "", "both as a 't' and as a 'u'"),
        ("R(u)", "", "u has no constants"),
        ("1 x = y", "", "known type"),
        ("1 EXIST z P(x)", "", "not used"),
        ("t f(t)\n1 P(f(x))", "A = f(A)", r"f\(B\) has no value"),
        ("/* open", "", "never ends"),
        ("1e999999999 P(x)", "", "not a weight"),
        ("1 " + "(" * 5000 + "P(x)" + ")" * 5000, "", "nesting"),
        ("1 P(x)" + " => P(x)" * 5000, "", "arrows"),
        ("u = {1, ..., 999999999999}", "", "constants"),
        ("u = {1, ..., 999}\nR(u, u, u)", "", "ground atoms"),
        ("u = {1, ..., 999}\nR(u)\n1 R(x) v R(y) v R(z)", "", "groundings"),
        ("u = {1, ..., 999}\nR(u)\n1 EXIST x, y, z R(x) v R(y) v R(z)", "", "parts"),
        ("1 " + " v ".join(["*P(x)"] * 60), "", "parts|formulas"),
        ("P(x).", "P(A)", "line 4: this hard constraint cannot hold"),
        ("", "P(A)\n!P(A)", "line 2: .*two values"),
        ("", "Z(A)", "'Z' is not declared"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(line, facts, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(rewriting, "MAX_PARTS", 20_000)
    (tmp_path / "e").write_text(facts)
    with pytest.raises(InputError, match=cause):
        problem_of(HEAD + line, evidence=tmp_path / "e")
