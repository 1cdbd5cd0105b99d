"""Whatever a reader is given, it returns a sound problem or raises `InputError`."""

import contextlib
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reading import DIALECTS, SAMPLES, problem_of

from doscount import InputError
from doscount.model.encoding import ENCODABLE, encode
from doscount.model.features import Feature

SIGNS = '0 1 -1 -0 00 2 h c p w % - + . * ~ ; = >= ( ) { } , ! ? ^ v => " ... /* // # [ ]'
WORDS = "x1 x0 A x P Q t EXIST FORALL #include 1e999999999 1e-999 nan 1/0 9999999999 k <= ** dnf"
PIECES = [*SIGNS.split(), *WORDS.split(), "9" * 5000, "\n", " ", "", *"\0\xe9\u0663\xb2"]


def check(content, format, evidence=None):
    with contextlib.suppress(InputError):
        problem = problem_of(content, format=format, evidence=evidence)
        formula = problem.formula
        assert formula.starts[-1] == len(formula.literals)
        assert np.all((formula.literals != 0) & (np.abs(formula.literals) <= problem.variables))
        assert problem.weights is None or len(problem.weights) == formula.constraints
        assert all(0 < v <= problem.variables for it in problem.others for v in it.scope)
        assert all(0 < abs(v) <= problem.variables for v in problem.literal_weights)
        if problem.variables < 1000:
            assert not encode(problem, frozenset(Feature) - ENCODABLE).problem.others


def edited(sample, edits):
    parts = re.findall(r"\w+|\W", sample)
    for position, removed, piece in edits:
        position %= len(parts) + 1
        parts[position : position + removed] = [piece]
    return "".join(parts)


EDITS = st.lists(
    st.tuples(st.integers(0, 200), st.integers(0, 3), st.sampled_from(PIECES)), max_size=4
)


@pytest.mark.parametrize("format", SAMPLES)
@given(edits=EDITS, data=st.binary(max_size=60))
def test_edited_samples_and_arbitrary_bytes(format, edits, data):
    for told in (format, None):
        check(edited(SAMPLES[format], edits), told)
        check(data, told)


@pytest.mark.parametrize("name", DIALECTS)
@given(edits=EDITS)
def test_edited_dialects(name, edits):
    format, sample = DIALECTS[name]
    check(edited(sample, edits), format)


@pytest.mark.parametrize(("format", "sample"), [("uai", "2 0 1 2 0"), ("mln", "P(A) ?Q(B, 1)\n")])
@given(edits=EDITS)
def test_edited_evidence(tmp_path_factory, format, sample, edits):
    path = tmp_path_factory.getbasetemp() / "evidence"
    path.write_text(edited(sample, edits), encoding="utf-8")
    check(SAMPLES[format], format, path)


@pytest.mark.parametrize(
    "run", [" ", "\n", "1", "c", "(", "!", "* ", "/*", '"', "x", "[", "1 ", "- "]
)
def test_long_runs_of_one_character(run):
    for format, sample in SAMPLES.items():
        if format not in ("maxcut", "alchemy"):
            check(sample + "1 " + run * 30_000 + " 1", format)
    for start in (
        "",
        "p cnf 1 1\nx",
        "p cnf 1 1\nc weights ",
        "* xor ",
        "* w ",
        "# a=",
        "#",
        "[[",
        "c 1 ",
    ):
        check(start + run * 30_000, None)
