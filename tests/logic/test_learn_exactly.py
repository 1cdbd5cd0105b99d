"""Fixed weights, several worlds, queries and elimination, against sums that are made by hand."""

import itertools
import json
import math
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, special

import doscount
from doscount.methods.learning import elimination
from doscount.runs import checkpoint

KIDS = "t = {1, ..., 5}\nS(t)\nC(t)\n"
FORMULAS = {
    "P(x)": lambda p, q: [p[x] for x in range(2)],
    "Q(x, y) => (P(x) <=> P(y))": lambda p, q: [
        not q[x, y] or p[x] == p[y] for x in range(2) for y in range(2)
    ],
    "EXIST y Q(x, y)": lambda p, q: [q[x].any() for x in range(2)],
    "Q(x, y) ^ Q(y, x)": lambda p, q: (q & q.T).ravel(),
    "P(1) v !Q(0, 1)": lambda p, q: [p[1] or not q[0, 1]],
}


def learn(*files, **options):
    return doscount.learn(*files, **{"jobs": 1, "seed": 1, **options})


@pytest.mark.parametrize("method", ["elimination", "exact"])
@pytest.mark.parametrize("seed", range(8))
def test_against_every_world(files, method, seed):
    """One weight is fixed, one formula is hard, and odd seeds take Q as given."""
    rng = random.Random(seed)
    chosen, fixed = rng.sample(sorted(FORMULAS), 4), rng.choice([-1.5, 0.25, 3.0])
    bits = np.array(list(itertools.product((False, True), repeat=6)))
    worlds = [(row[:2], row[2:].reshape(2, 2)) for row in bits if row[0] or not row[2]]
    p, q = rng.choice(worlds)
    worlds = [world for world in worlds if seed % 2 == 0 or (world[1] == q).all()]
    false = np.array(
        [[np.sum(~np.array(FORMULAS[f](*w))) for f in chosen] for w in [(p, q), *worlds]]
    )
    model = f"t = {{0, 1}}\nP(t)\nQ(t, t)\nQ(0, 0) => P(0).\n{fixed}. " + "\n".join(chosen)
    data = [f"P({x})" for x in np.flatnonzero(p)] + [f"Q({x}, {y})" for x, y in np.argwhere(q)]
    query = "P" if seed % 2 else None
    result = learn(*files(model, " ".join(data)), method=method, prior=2, query=query)

    energies = false @ result.weights
    chances = special.softmax(-energies[1:])
    assert result.status == "exact" and result.weights[0] == fixed
    assert result.log10_likelihood * math.log(10) == pytest.approx(
        -energies[0] - special.logsumexp(-energies[1:])
    )
    slope = chances @ false[1:] - false[0] - result.weights / 4
    assert slope[1:] == pytest.approx(0, abs=1e-6)
    curvature = np.cov(false[1:, 1:].T, aweights=chances, ddof=0) + np.eye(3) / 4
    assert result.standard_errors[1:] == pytest.approx(np.diag(np.linalg.inv(curvature)) ** 0.5)


def chain(files, length):
    spins = np.random.default_rng(1).random(length).cumsum() % 5 < 2
    model = f"t = {{1, ..., {length}}}\nUp(t)\nNext(t, t)\nNext(x, y) => (Up(x) <=> Up(y))\nUp(x)"
    data = [f"Up({x + 1})" for x in np.flatnonzero(spins)]
    data += [f"Next({x}, {x + 1})" for x in range(1, length)]
    return files(model, "\n".join(data)), np.array(
        [np.sum(spins[1:] != spins[:-1]), np.sum(~spins)]
    )


def test_a_chain_too_long_to_enumerate_agrees_with_its_transfer_matrix(files):
    paths, violated = chain(files, 120)

    def loss(w):
        site = np.exp([-w[1], 0])
        step = np.exp(-w[0] * (1 - np.eye(2))) * site
        return w @ violated + math.log((site @ np.linalg.matrix_power(step, 119)).sum())

    result, best = learn(*paths, query="Up"), optimize.minimize(loss, np.zeros(2), tol=1e-9)
    assert (result.status, result.engines, result.given) == ("exact", ["elimination"], ["Next"])
    assert result.weights == pytest.approx(best.x, abs=1e-4)
    assert result.log10_likelihood * math.log(10) == pytest.approx(-best.fun)


def test_long_clauses_of_several_formulas(files):
    model = "t = {1, ..., 12}\nP(t)\nP(x)\n@2 EXIST x P(x)\n@-1 EXIST x !P(x)"
    by_tables, by_levels = (
        learn(*files(model, "P(1)"), method=m) for m in ("elimination", "exact")
    )
    assert by_tables.weights == pytest.approx(by_levels.weights, abs=1e-6)
    assert by_tables.log10_likelihood == pytest.approx(by_levels.log10_likelihood)


def test_an_elimination_that_is_stopped_claims_nothing_and_continues(files, tmp_path, monkeypatch):
    paths, _ = chain(files, 20)
    options = {"method": "elimination", "query": "Up", "checkpoint": tmp_path / "run"}
    with monkeypatch.context() as patch:
        patch.setattr(elimination, "PASSES", 0)
        stopped = learn(*paths, seconds=1e-9, **options)
    assert stopped.status == "unconverged" and math.isnan(stopped.log10_likelihood)
    assert learn(*paths, **options).weights == pytest.approx(learn(*paths, query="Up").weights)


def test_auto_walks_where_elimination_is_too_wide(files):
    model = "t = {1, ..., 40}\nP(t)\nP(x) <=> P(y)"
    result = learn(*files(model, "P(1) P(2) P(3)"), steps=4000)
    assert result.engines == ["walk"] and result.status == "unconverged"


@pytest.mark.parametrize(
    "formula", ["1.5. S(x) => C(x)", "@1.5 S(x) => C(x)", "#fixweight\n3/2 S(?x) => C(?x)"]
)
@pytest.mark.parametrize("method", ["auto", "walk"])
def test_a_fixed_weight_is_kept_also_in_the_written_network(files, tmp_path, formula, method):
    model, data = files(KIDS + formula + ("\n0 S(?x)" if "?" in formula else "\nS(x)"), "S(1) S(2)")
    result = learn(model, data, method=method, steps=100_000, out=tmp_path / "w.mln")
    wanted = math.log(2 / 3 * 2 / (1 + math.exp(-1.5)))  # the odds of S are 2 to 3
    assert result.weights == pytest.approx([1.5, wanted], abs=1e-5 + 2 * result.sampling_errors[1])
    again = learn(tmp_path / "w.mln", data)
    assert again.fixed.tolist() == [True, False] and "fixed" in str(again)


@pytest.mark.parametrize("method", ["elimination", "exact"])
def test_with_every_weight_fixed_there_is_still_a_likelihood(files, method):
    result = learn(*files("t = {A, B}\nS(t)\n#fixweight\nlog(3) S(x)", "S(A)"), method=method)
    assert 10**result.log10_likelihood == pytest.approx(3 / 16) and not result.warnings


def test_worlds_share_the_constants_of_plus_variables_only(files):
    data = "R(A, U) R(B, U) R(B, V)\n---\nR(C, U) !R(D, U)\n---\nS(W)"
    result = learn(*files("R(t, d)\nS(e)\nR(x, +y)", data))
    assert result.groundings.tolist() == [4, 4]
    assert result.weights == pytest.approx([math.log(3), -math.log(3)], abs=1e-5)


def test_stars_are_not_taken_as_given_unless_the_query_says_so(files):
    paths = files("*S(t)\nC(t)\n0 S(x) => C(x)", "S(1) S(2) S(3) C(1) C(2) !S(4)")
    (warning,) = learn(*paths).warnings
    assert warning.endswith("--query C")
    assert learn(*paths, query="C").weights == pytest.approx([math.log(2)], abs=1e-5)


@pytest.mark.parametrize("name", ["weights", "weights-elimination"])
def test_an_earlier_checkpoint_of_auto_keeps_its_work(name, tmp_path):
    """`auto` saved just what the method did that it had chosen."""
    saved = Path(__file__).parents[1] / "saved"
    with (
        zipfile.ZipFile(saved / "2" / f"{name}.checkpoint") as old,
        zipfile.ZipFile(tmp_path / "run", "w") as new,
    ):
        document = json.loads(old.read("checkpoint.json"))
        method, own = document["identity"]["method"], document["content"]["stages"]
        document["identity"]["method"] = "auto"
        for entry in old.namelist():
            new.writestr(entry, json.dumps(document) if "json" in entry else old.read(entry))
    ((key, stage),) = checkpoint.read(tmp_path / "run", {})["stages"].items()
    assert key.startswith(f"{method} learn ") and own.keys() <= stage.keys()
