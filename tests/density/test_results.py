"""Saving, loading, comparing, showing and drawing."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import cli, cli_json, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.numerals import digits, from_digits, scientific
from doscount.results.display import as_csv
from doscount.results.loading import parse

CLAUSES = random_clauses(10, 30, seed=31)
PROBLEM = Problem.from_clauses(CLAUSES)
REAL = Problem.from_clauses(CLAUSES, weights=[None, *(math.sqrt(c) for c in range(1, 30))])
INFEASIBLE = Problem.from_clauses([[1], [-1]], weights=[None, None])
QUICK = {"steps": 50_000, "seed": 1, "jobs": 1}
MAKERS = {
    "exact": lambda: doscount.estimate(PROBLEM),
    "walk": lambda: doscount.estimate(PROBLEM, method="walk", **QUICK),
    "focused": lambda: doscount.estimate(PROBLEM, method="focused", **QUICK),
    "real": lambda: doscount.estimate(REAL, method="walk", **QUICK),
    "nothing": lambda: doscount.estimate(INFEASIBLE),
    "nothing seen": lambda: doscount.estimate(INFEASIBLE, method="walk", **QUICK),
    "partition": lambda: doscount.partition(REAL, [0, 1, 2], method="walk", **QUICK),
    "zero": lambda: doscount.partition(INFEASIBLE),
    "samples": lambda: doscount.sample(PROBLEM, 1, 3, **QUICK),
}


@pytest.mark.parametrize("name", MAKERS)
def test_results_come_back_whole(name, tmp_path):
    result = MAKERS[name]()
    result.save(tmp_path / "r.json")
    json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    loaded = doscount.load(tmp_path / "r.json")
    assert type(loaded) is type(result)
    assert (loaded.to_dict(), str(loaded)) == (result.to_dict(), str(result))
    if name != "samples":
        assert loaded.plot(tmp_path / "r.png").axes
        assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")


def test_csv_has_a_row_for_each_level(tmp_path):
    result = doscount.estimate(PROBLEM, out=tmp_path / "r.csv")
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [int(row["count"]) for row in rows] == result.counts


@pytest.mark.parametrize(
    ("kind", "suffix"), [("density", "pdf"), ("convergence", "svg"), ("moves", "png")]
)
def test_the_plot_command(kind, suffix, tmp_path):
    MAKERS["walk"]().save(tmp_path / "r.json")
    done = cli("plot", tmp_path / "r.json", "--kind", kind, "--out", tmp_path / f"p.{suffix}")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / f"p.{suffix}").stat().st_size > 2000


def test_text_from_a_file_is_never_markup(tmp_path):
    result = doscount.estimate(replace(PROBLEM, name="$\\oops{$ <b>[red]\x1b[2J"))
    assert "\x1b" not in str(result)
    assert "<b>" not in result._repr_html_()
    result.plot(tmp_path / "p.png")
    assert as_csv([{"name": "=1+1", "number": -1}]) == "name,number\n'=1+1,-1\n"


def test_distances(tmp_path):
    doscount.estimate(Problem.from_clauses([[1, 2]]), out=tmp_path / "a.json")  # 3, 1
    doscount.estimate(Problem.from_clauses([[1]], 2), out=tmp_path / "b.json")  # 2, 2
    found = cli_json("compare", tmp_path / "a.json", tmp_path / "b.json")
    assert found["kl_divergence"] == pytest.approx(0.75 * math.log2(1.5) - 0.25)
    assert found["total_variation"] == pytest.approx(0.25)
    assert (found["worst_relative_error"], found["worst_energy"]) == (pytest.approx(1), 1)


def test_compare_minds_merged_and_missing_levels():
    exact = MAKERS["exact"]()
    assert doscount.compare(exact, doscount.estimate(PROBLEM, saturate=3)).total_variation < 1e-12
    found = doscount.compare(exact, doscount.estimate(PROBLEM, method="uniform", steps=20, seed=1))
    assert found.kl_divergence == math.inf
    assert found.missing_levels > 0


SAVED = json.loads(MAKERS["walk"]().to_json())
JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.sampled_from(sorted(SAVED)), JUNK)
def test_a_damaged_result_is_refused_or_usable(key, junk):
    try:
        result = parse(json.dumps({**SAVED, key: junk}), "r.json")
    except InputError as error:
        assert "r.json" in str(error)
    else:
        assert str(result) and result._repr_html_() and result.to_json()


def test_a_newer_format_is_named_as_such():
    with pytest.raises(InputError, match="newer"):
        parse(json.dumps({**SAVED, "format_version": 99}), "r.json")


def test_numerals():
    assert digits(10**9000 + 7) == "1" + "0" * 8999 + "7"
    assert from_digits(digits(3**30000)) == 3**30000
    assert [scientific(np.log10(x)) for x in (2258, 99999.9, 2.0683e29)] == [
        "2258",
        "1.000e5",
        "2.068e29",
    ]
