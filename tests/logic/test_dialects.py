import contextlib
import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import density, energies, problem_of

import doscount
from doscount import InputError
from doscount.formats.logic import dialects
from doscount.formats.mln import read_mln
from doscount.formats.text import clean_text

HEAD = "t = {A, B}\nP(t)\nR(t)\nQ(t, t)\n"


def network(content, facts=None, format="mln", query=None):
    """The problem, and the warnings other than the one about ln Z."""
    text = clean_text(content.encode(), "m.mln")
    evidence = None if facts is None else clean_text(facts.encode(), "e.db")
    problem = read_mln(text, evidence, format, query)
    warnings = text.warnings + (evidence.warnings if evidence else [])
    return problem, [warning for warning in warnings if "ln Z" not in warning]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("1 P(?x) ^ R(?X) v Q(?x, ?X)", "1 (P(x) ^ R(y)) v Q(x, y)"),
        ("1 Q(?a, ?b) => ?a=/=?b", "1 !Q(x, x)"),
        ("1 EXIST ?y, ?z (Q(?y, ?z)) => P(?x)", "1 (EXIST y, z Q(y, z)) => P(x)"),
        ("1 !(EXIST ?y (Q(?x, ?y)) v P(?x))", "1 !P(x) ^ !Q(x, A) ^ !Q(x, B)"),
        ("#fixweight\n1 P(x) ^ R(x) v Q(x, x)", "1 P(x) ^ (R(x) v Q(x, x))"),
        ("#fixweight\n1 EXIST y (Q(x, y)) => P(x)", "1 (EXIST y Q(x, y)) => P(x)"),
        ("1/2 P(x) v R(x) ^ Q(x, x)", "0.5 (P(x) v R(x)) ^ Q(x, x)"),
        ("1.5. P(x) ^ R(x) v Q(x, x)", "1.5 (P(x) ^ R(x)) v Q(x, x)"),
        ("1 [EXIST y (Q(x, y)) => P(x)]", "1 EXIST y (Q(x, y) => P(x))"),
        ("2 Q(a, b), P(a), a != b => P(b) v R(b)", "2 Q(a, b) ^ P(a) ^ a != b => P(b) v R(b)"),
        ("@2 Q(a, b),\n [a <> b] => R(a)", "2 Q(A, B) => R(A)\n2 Q(B, A) => R(B)"),
        ("2. P(x)\n2.e-1 R(x)\n@-1 Q(x, x)", "2 P(x)\n0.2 R(x)\n-1 Q(x, x)"),
        ("1 !P|R(?x) v Q(?x, ?x)", "1 !P(x) v Q(x, x)\n1 !R(x) v Q(x, x)"),
        ("#unique{+?x, +?y}\n1 Q(+?x, +?y)", "1 Q(A, A)\n1 Q(A, B)\n1 Q(B, B)"),
    ],
)
def test_a_file_that_shows_its_dialect_is_read_so_in_silence(written, meant):
    problem, warnings = network(HEAD + written)
    assert energies(problem) == energies(problem_of(HEAD + meant)) and not warnings


@pytest.mark.parametrize(
    ("formula", "taken", "other"),
    [
        ("EXIST y (Q(x, y)) => P(x)", "EXIST y (Q(x, y) => P(x))", "(EXIST y Q(x, y)) => P(x)"),
        ("P(x) ^ R(x) v Q(x, x)", "(P(x) ^ R(x)) v Q(x, x)", "P(x) ^ (R(x) v Q(x, x))"),
    ],
)
def test_an_unmarked_file_is_alchemys_and_the_warning_names_the_other(formula, taken, other):
    problem, (warning,) = network(f"{HEAD}1 {formula}")
    assert "line 5" in warning and energies(problem) == energies(problem_of(f"{HEAD}1 {taken}"))
    problem, warnings = network(f"{HEAD}1 {formula}", format=warning.split()[-1])
    assert not warnings and energies(problem) == energies(problem_of(f"{HEAD}1 {other}"))
    assert not network(f"{HEAD}1 {taken}\n1 {other}")[1]


def test_constants_in_lower_case():
    head = "t = {ada, cup.n.01}\nP(t)\n"
    assert density(network(head + "1 P(ada)\n2 P(?x)\n4 !P(cup.n.01)")[0]) == {
        2: 1, 4: 1, 5: 1, 7: 1
    }  # fmt: skip
    problem, (warning,) = network(head + "1 P(ada)")
    assert density(problem) == {0: 2, 1: 2} and "'ada' is read as a constant" in warning
    problem, (warning,) = network(head + "1 P(ada)\n0 P(x)")
    assert density(problem) == {0: 1, 1: 2, 2: 1} and "'ada' is read as a variable" in warning


@pytest.mark.parametrize(
    ("weight", "value"),
    [
        ("log(4)/2", math.log(2)),
        ("-log(.75/.25)", -math.log(3)),
        ("logx(0)", -100),
        ("logx(1e-2)", math.log(0.01)),
        ("(1+2)*exp(-1)", 3 / math.e),
        ("2**-1", 0.5),
        ("log(8,2)-sqrt(pi)", 3 - math.pi**0.5),
        ("e", math.e),
    ],
)
def test_arithmetic_weights(weight, value):
    assert network(f"t = {{A}}\nP(t)\n{weight} P(x)")[0].weights == [pytest.approx(value)]


def test_a_predicate_may_be_named_like_a_function():
    problem, _ = network("t = {1, 2}\nlog(t)\nlog(1) v log(2).\nlog(1) .\nlog(2) log(2)")
    assert density(problem) == {0: 1, math.log(2): 1}


def test_square_brackets_keep_a_formula_whole():
    content = HEAD + "2 [P(x) <=> R(x)]\n2 P(x) <=> Q(x, x)"
    meant = HEAD + "2 P(x) <=> R(x)\n1 P(x) => Q(x, x)\n1 Q(x, x) => P(x)"
    assert energies(network(content, format="alchemy")[0]) == energies(problem_of(meant))


@pytest.mark.parametrize(
    ("declarations", "options", "free", "warns"),
    [
        ("P(t)\nR(t)", {}, "R(A) R(B) R(C)", True),
        ("P(t)\nR(t)", {"query": "P"}, "P(B) P(C) R(A) R(B) R(C)", False),
        ("P(t)\nR(t)", {"query": ["R", "P(C)"]}, "P(C) R(A) R(B) R(C)", False),
        ("P(t)\nR(t)", {"query": "R, P(x)"}, "P(B) P(C) R(A) R(B) R(C)", False),
        ("P(t)\nR(t)", {"query": "R"}, "R(A) R(B) R(C)", False),
        ("P(t)\nR(t)", {"format": "tuffy"}, "P(B) P(C) R(A) R(B) R(C)", False),
        ("P(t)\n*R(t who)", {}, "P(B) P(C)", False),
        ("*P(t)\n*R(t)", {"query": "R"}, "R(A) R(B) R(C)", False),
        ("P(t)\nR(t)\n1 P(x), R(x) => P(A)", {}, "P(B) P(C) R(A) R(B) R(C)", False),
    ],
)
def test_what_evidence_leaves_open(declarations, options, free, warns):
    problem, warnings = network(f"t = {{A, B, C}}\n{declarations}\n1 P(x)", "P(A)", **options)
    assert list(problem.names) == free.split() and problem.variables == len(free.split())
    assert ["--query P" in warning for warning in warnings] == [True] * warns
    everything = {f"{name}({constant})" for name in "PR" for constant in "ABC"}
    assert dict(problem.known) == {name: name == "P(A)" for name in everything - set(free.split())}


def test_each_name_belongs_to_its_variable():
    content = 't = {A, "de Vries"}\nd = {1, ..., 3}\nQ(t, d)\n1 Q(A, 3)\n2 Q("de Vries", 2)'
    problem, _ = network(content, '!Q(A, 1) Q("de Vries", 3)', query="Q")
    named = [problem.names[literal - 1] for (literal,) in problem.formula.clauses()]
    assert named == ["Q(A,3)", 'Q("de Vries",2)'] and problem.names[-1:] == named[1:]
    assert problem.known['Q("deVries",3)'] and "Q(A,3)" not in problem.known


def test_worlds_are_independent_and_have_their_own_constants():
    content = "t = {A}\nP(t)\nR(t)\n1 P(x) => R(x)\n2 EXIST x R(x)"
    worlds = "P(B)", "t = {C, D}\n1.0 P(A)\n0.000 P(D)"
    problem, _ = network(content, "---\n{}\n---\n{}\n---\n".format(*worlds))
    each = (energies(network(content, facts)[0]).values() for facts in worlds)
    assert sorted(energies(problem).values()) == sorted(map(sum, itertools.product(*each)))
    assert list(problem.names) == ["1:R(A)", "1:R(B)", "2:R(A)", "2:R(C)", "2:R(D)"]


@pytest.mark.parametrize(
    ("line", "warns"),
    [
        ("#fuzzy", True),
        ("#group.", True),
        ("#define N 5", True),
        ("# prior=0.5", True),
        ("#fixweights", True),
        ("# the rules", False),
        ("#These are the rules", False),
        ("// #fuzzy", False),
        ("#########", False),
    ],
)
def test_unknown_directives_are_quoted_and_prose_is_silent(line, warns):
    problem, warnings = network(f"t = {{A,\n{line}\nB}}\nP(t)\n1 P(x)")
    assert ["line 2" in warning and f"'{line}'" in warning for warning in warnings] == [
        True
    ] * warns
    assert density(problem) == {0: 1, 1: 2, 2: 1}


@pytest.mark.parametrize(
    ("line", "options", "cause"),
    [
        ("log(0) P(x)", {}, "not a weight"),
        ("1/0 P(x)", {}, "not a weight"),
        ("9**9**9**9 P(x)", {}, "not a weight"),
        ("exp(300) P(x)", {}, "not a weight"),
        ("log(x) P(x)", {}, "line 5"),
        ("#fixweight\nP(x)", {}, "it has none"),
        ("#unique{+?y}\n1 P(+?x)", {}, "no \\+"),
        ("1 EXIST y (Q(?x, y))", {}, "starts with \\?"),
        ("1 [P(x))", {}, "']' should come"),
        ("1 P(x)", {"facts": "0.3 P(A)"}, "probability"),
        ("1 P(x)", {"query": "Z"}, "--query.*'Z' is not declared"),
        ("1 P(x)", {"query": "P(Z)"}, "'Z' is not a 't'"),
        ("1 P(x)", {"query": 7}, "a predicate should come"),
        ("1 EXIST x P(x)", {"facts": "P(C)\n---\nP(D)", "format": "alchemy"}, "square brackets"),
        ('#include "facts.db"', {}, "--evidence"),
    ],
)
def test_refusals(line, options, cause):
    with pytest.raises(InputError, match=cause):
        network(HEAD + line, **options)


def test_assumptions_name_atoms_whether_or_not_the_evidence_has_fixed_them(files):
    model, data = files(HEAD + "2 P(x) ^ Q(x, B) => R(x)", "P(A)")

    def levels(assume):
        found = doscount.estimate(model, evidence=data, assume=assume, jobs=1).to_dict()["levels"]
        return {level["energy"]: int(level["count"]) for level in found}

    assert levels("Q(A, B) !R(A)") == levels("P(A) !P(B) Q(A,B) !R(A)") == {2: 16}
    assert levels("P(B)") == {}


SAMPLES = (
    "t = {a, cup.n.01}\nP(t)\nQ(t, t?)\n#fixweight\nlog(4)/2 EXIST ?y (Q(?x, ?y)) => P(?x)\n"
    "#unique{+?x, +?y}\n-1 *P|P(+?x) ^ P(+?y) v ?x =/= a\n",
    "*Q(t u, t)\nP(t)\n@1.5 Q(a, b), P(a), [a <> b] => P(b)\n2. [P(x) <=> P(A)]\n",
)
PIECES = [
    *"?@*|[](){},.+-#\n 0v^",
    "?x",
    "---",
    "log(",
    "EXIST ",
    "#unique",
    "#include",
    "e",
    "=/=",
]
EDITS = st.lists(
    st.tuples(st.integers(0, 999), st.integers(0, 3), st.sampled_from(PIECES)), max_size=3
)


@given(
    st.sampled_from(SAMPLES),
    st.sampled_from(dialects.FORMATS),
    EDITS,
    st.sampled_from([0, 1, 2]),
)
def test_any_edit_is_read_or_refused(sample, format, edits, where):
    texts = [sample, "P(A)\n---\nt = {B}\n1.0 Q(B, B)\n", "P, Q(x, B)"]
    for place, cut, piece in edits:
        at = place % len(texts[where])
        texts[where] = texts[where][:at] + piece + texts[where][at + cut :]
    with contextlib.suppress(InputError):
        problem, _ = network(texts[0], texts[1], format, texts[2])
        assert len(set(problem.names)) == problem.variables
