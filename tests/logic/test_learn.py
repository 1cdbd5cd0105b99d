import functools
import itertools
import math

import numpy as np
import pytest
from reading import ln_z
from scipy import optimize, special
from support import ROOT, assert_backends_agree, cli_json, essence, shared

import doscount
from doscount import InputError
from doscount.refimpl.logic.likelihood import JointDensity, Likelihood
from doscount.refimpl.walks.tmmc import TransitionMatrixMC

CLUB = ROOT / "examples/club.mln", ROOT / "examples/club.db"
COINS = "t = {1, ..., 10}\nP(t)\n"
SEVEN = " ".join(f"P({n})" for n in range(1, 8))


@pytest.fixture(params=["exact", "elimination"])
def exactly(request):
    return functools.partial(learn, method=request.param)


def learn(*files, **options):
    return doscount.learn(*files, **{"jobs": 1, "seed": 1, **options})


def club_ln_likelihood(w):
    """By hand: given who is early, the other atoms are independent."""
    z = 0
    for early in range(5):
        rows = (1 + math.exp(-w[2])) ** early * (math.exp(-w[0]) + math.exp(-w[2])) ** (4 - early)
        mixed = 2 * early * (4 - early)
        z += math.comb(4, early) * rows * (1 + math.exp(-w[1])) ** mixed * 2 ** (16 - mixed)
    return -sum(w) - math.log(z)  # the data violates each formula once


CLUB_BEST = optimize.minimize(lambda w: -club_ln_likelihood(w), np.zeros(3), tol=1e-10)


def test_a_coin_has_the_textbook_weight_and_error(files, exactly):
    result = exactly(*files(COINS + "P(x)", SEVEN))
    assert result.status == "exact" and not result.warnings
    assert result.weights == pytest.approx([math.log(7 / 3)], abs=1e-5)
    assert result.standard_errors == pytest.approx([(10 * 0.7 * 0.3) ** -0.5], abs=1e-5)
    assert result.log10_likelihood == pytest.approx(math.log10(0.7**7 * 0.3**3))
    assert (result.violated, result.groundings) == ([3], [10])


def test_exact_weights_are_those_of_a_closed_form(exactly):
    result = exactly(*CLUB)
    assert result.weights == pytest.approx(CLUB_BEST.x, abs=1e-4)
    assert result.log10_likelihood * math.log(10) == pytest.approx(-CLUB_BEST.fun)


def test_the_intervals_of_the_walk_hold_the_truth():
    results = [learn(*CLUB, method="walk", steps=150_000, seed=seed) for seed in range(12)]
    truth = -CLUB_BEST.fun / math.log(10)
    misses = np.array([np.abs(r.weights - CLUB_BEST.x) / r.sampling_errors for r in results])
    assert np.mean(misses < 1) > 0.8
    assert np.mean(4 * misses < 1) < 0.7  # intervals a quarter as wide would be found out
    assert sum(r.log10_low <= truth <= r.log10_high for r in results) >= 10
    assert min(club_ln_likelihood(r.weights) for r in results) > -CLUB_BEST.fun + math.log(0.99)


def test_a_walk_does_not_stop_while_levels_that_matter_are_missing(files, monkeypatch):
    """Of 2,925 levels the last to be linked are on the edge, and so is this data."""
    model = "t = {1, ..., 24}\nP(t)\nQ(t)\nR(t)\nP(x) => Q(x)\nQ(x) => R(x)\nR(x) => P(x)"
    data = " ".join(f"Q({n}) R({n + 8})" for n in range(1, 9))

    def miss(seed):
        result = learn(*files(model, data), method="walk", steps=10**8, rel_error=0.1, seed=seed)
        assert result.status == "converged"
        # Each constant violates at most one formula, and each choice is made by two of its states.
        ln_z = 24 * math.log(2 + 2 * np.exp(-result.weights).sum())
        truth = (-result.weights @ [0, 8, 8] - ln_z) / math.log(10)
        return abs(result.log10_likelihood - truth) / (result.log10_high - result.log10_likelihood)

    assert np.mean([miss(seed) for seed in range(3)]) < 0.8  # 0.38 is expected, +- 0.19
    monkeypatch.setattr(
        TransitionMatrixMC, "beside_unlinked", lambda walk: np.zeros(len(walk.keys), dtype=bool)
    )
    assert np.mean([miss(seed) for seed in range(3)]) > 1


def test_focused_learns_too():
    result = learn(*CLUB, method="focused", steps=1_500_000)
    assert club_ln_likelihood(result.weights) > -CLUB_BEST.fun + math.log(0.95)
    assert result.status == "unconverged" and np.isnan(result.sampling_errors).all()


def test_the_back_ends_agree():
    assert_backends_agree(doscount.learn, *CLUB, method="walk", steps=20_000, seed=3)


def test_a_walk_that_has_not_reached_the_data_says_so(files):
    data = " ".join(f"P({n})" for n in range(1, 2000))
    result = learn(*files("t = {1, ..., 2000}\nP(t)\nP(x)", data), method="walk", steps=800)
    assert result.status == "unconverged" and math.isnan(result.log10_likelihood)
    assert result.to_dict()["log10_likelihood"] is None and result.weights[0] > 0


def test_no_finite_optimum_is_named_and_the_other_weight_is_still_right(files, exactly):
    result = exactly(*files(COINS + "R(t)\nP(x)\n!R(x)", SEVEN))
    (warning,) = result.warnings
    assert "no finite optimum" in warning and warning.endswith("down: !R(x)")
    assert result.weights[0] == pytest.approx(math.log(7 / 3), abs=1e-5) and result.weights[1] > 10
    assert np.isnan(result.standard_errors).tolist() == [False, True]
    assert result.log10_likelihood == pytest.approx(math.log10(0.7**7 * 0.3**3), abs=1e-4)


def test_no_finite_optimum_though_every_formula_is_sometimes_violated(files, exactly):
    """P and R are never both true, which is as extreme as a world can be."""
    result = exactly(*files("t = {A, B, C}\nP(t)\nR(t)\nP(x)\nR(x)\nP(x) v R(x)", "P(A) R(B)"))
    assert "no finite optimum" in result.warnings[0]
    assert 10**result.log10_likelihood == pytest.approx(1 / 27, rel=1e-3)


def test_formulas_that_say_the_same_share_a_weight(files, exactly):
    result = exactly(*files(COINS + "P(x)\nP(y) ^ P(y)\nP(x) v !P(x)", SEVEN))
    assert result.weights == pytest.approx([math.log(7 / 3) / 2] * 2 + [0], abs=1e-4)
    assert len(result.warnings) == 1 and "one choice of many" in result.warnings[0]


def test_a_prior_is_centred_on_the_given_weight(files, exactly):
    result = exactly(*files(COINS + "2 !P(x)", ""), prior=0.5)
    wanted = optimize.brentq(lambda w: 10 * special.expit(-w) - (w - 2) / 0.25, 0, 9)
    assert result.weights == pytest.approx([wanted], abs=1e-6)
    assert not any("finite" in warning for warning in result.warnings)


def test_hard_formulas_shape_the_worlds(files, exactly):
    model = "t = {A, B, C}\nP(t)\nR(t)\nR(x) => P(x).\nP(x)"
    assert exactly(*files(model, "P(A)")).weights == pytest.approx([math.log(1 / 4)], abs=1e-5)
    with pytest.raises(InputError, match=r"line 4: .*violates 1 groundings"):
        exactly(*files(model, "R(A)"))


def test_a_weight_for_each_of_many_constants(files, exactly):
    data = " ".join(f"R({n}, {day})" for n in range(1, 41) for day in range(1, 2 + n % 3))
    result = exactly(*files("t = {1, ..., 40}\nd = {1, ..., 4}\nR(t, d)\nR(+x, y)", data))
    assert result.formulas[:2] == ["R(1, y)", "R(2, y)"] and result.status == "exact"
    wanted = [special.logit((1 + n % 3) / 4) for n in range(1, 41)]
    assert result.weights == pytest.approx(wanted, abs=1e-4)


def test_split_learns_a_weight_for_each_clause(files):
    model = "t = {1, ..., 5}\nP(t)\nR(t)\nP(x) <=> R(x)"
    result = learn(*files(model, "P(1) P(2) R(3)"), split=True)
    assert result.formulas == ["!P(x) v R(x)", "!R(x) v P(x)"]
    assert result.weights == pytest.approx([-math.log(2), 0], abs=1e-5)


def test_the_written_network_gives_the_data_its_likelihood(files, tmp_path):
    model = (
        "P(t)\nIn(t, c!)\nt twin(t)\nIn(x, North) => P(x).\nP(x) <=> !P(twin(x))\n"
        "!(EXIST y (In(x, y) ^ y != North)) => (P(x) => P(twin(x)))"
    )
    data = (
        'P(a) P("b c") In(a, North) In("b c", 7) In(D, 7) a = twin(D) D = twin(a) a = twin("b c")'
    )
    result = learn(*files(model, data), prior=1, out=tmp_path / "w.mln")
    written = doscount.read(tmp_path / "w.mln")
    ln_likelihood = -result.weights @ result.violated - ln_z(written)
    assert ln_likelihood == pytest.approx(result.log10_likelihood * math.log(10), abs=1e-7)


def test_saving_loading_and_showing(files, tmp_path):
    result = learn(*files(COINS + "R(t)\nP(x)\n!R(x)", SEVEN), plot=tmp_path / "w.svg")
    for name in ("w.json", "w.csv", "w.mln"):
        result.save(tmp_path / name)
    loaded = doscount.load(tmp_path / "w.json")
    assert essence(loaded) == essence(result) and str(loaded) == str(result)
    assert (tmp_path / "w.csv").read_text().splitlines()[1].startswith("P(x),0.8472")
    assert "not pinned down" in (tmp_path / "w.svg").read_text()


def test_the_command(tmp_path):
    data = cli_json("learn", *CLUB, "--jobs", 1, "--out", tmp_path / "w.mln")
    assert [row["weight"] for row in data["weights"]] == pytest.approx(CLUB_BEST.x, abs=1e-4)
    assert data["weights"][0]["formula"] == "Rows(x) => Early(x)"
    assert doscount.read(tmp_path / "w.mln").variables == 24


@pytest.mark.parametrize(
    ("model", "data", "options", "cause"),
    [
        ("P(x)", "?P(1)", {}, "line 1: learning needs complete data"),
        ("P(x) v !P(x).", "", {}, "0 formulas"),
        ("R(t!)\nP(x)", "R(1) R(2)", {}, "cannot hold"),
        ("R(t, t)\n" + "R(x, y) => P(x) ^ P(y)\n" * 4, "", {"method": "walk"}, "too many levels"),
        ("R(t, t)\nR(x, y) ^ R(y, z) => R(x, z)", "", {"method": "elimination"}, "width"),
        ("P(x)", "", {"assume": "1"}, "--assume"),
        ("P(x)", "", {"format": "cnf"}, "--format"),
        ("P(x)", "", {"query": "P(1)"}, "whole predicates"),
        ("P(x)", "", {"prior": 0}, "--prior"),
        ("P(x)", "", {"method": "gibbs"}, "--method"),
        ("P(x)", "", {"out": "w.txt"}, r"\.mln"),
        ("R(t, t)\nR(+x, +y) v P(x)", "", {"method": "walk"}, "too many levels"),
    ],
)
def test_refusals(files, model, data, options, cause):
    with pytest.raises(InputError, match=cause):
        learn(*files(COINS + model, data), **options)


def test_the_model_is_never_overwritten(files):
    model, data = files(COINS + "P(x)", SEVEN)
    with pytest.raises(InputError, match="overwrite"):
        learn(model, data, out=model)


def test_the_smokers_of_the_alchemy_tutorial():
    result = learn(shared("mln/smoking.mln"), shared("mln/smoking-train.db"), steps=1_000_000)

    def loss(w):
        k = np.arange(9)
        friends = 2 * k * (8 - k) * np.log((1 + np.exp(-w[1])) / 2) + 64 * np.log(2)
        cancer = k * np.log(1 + np.exp(-w[0])) + (8 - k) * np.log(2)
        return w @ [2, 4] + special.logsumexp(np.log(special.comb(8, k)) + friends + cancer)

    assert loss(result.weights) < optimize.minimize(loss, np.zeros(2)).fun - math.log(0.99)


def test_the_face_of_a_sum_of_parts():
    square = JointDensity(
        np.array(list(itertools.product((0.0, 1.0), repeat=2))), np.zeros((1, 4)), 3
    )

    def face(*data):
        found = Likelihood([square], np.array(data, dtype=float)).face()
        return found and found[0].tolist()

    assert face(1, 2) == [True] * 4
    assert face(3, 2) == [False, False, True, True]
    assert face(0, 3) == [False, True, False, False]
    assert face(4, 1) is None
