"""How the findings of a search and of a sampler are put together, and what may be claimed."""

import json
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import doscount
from doscount import Problem
from doscount.errors import RunError
from doscount.methods.findings import Estimate, Quantity
from doscount.methods.questions.estimate import DensityFindings, DensityQuestion
from doscount.methods.questions.levels import Level
from doscount.methods.verdict import verdict
from doscount.model.lowering import Scale
from doscount.refimpl.spectrum import Spectrum, stacked

# Its density is 2, 8, 12, 8, 2 at the energies 1 to 5.
PROBLEM = Problem.from_clauses([[1], [2], [3], [4], [5], [-5]])
BEST, NEXT = np.ones(5, dtype=np.int64), np.array([0, 1, 1, 1, 1])


def sampled(counts, scale=Scale(), width=1):  # noqa: B008
    deviations = np.outer([0.002, -0.002] * 4, np.ones(len(counts)))
    table = stacked(np.log([*counts.values()]), True, True, deviations)
    spectrum = Spectrum(np.array([*counts]), table, width=width)
    return DensityFindings(spectrum=spectrum, scale=scale, engines=("walk",))


def proved(count=2):
    found = DensityFindings.of_witness(PROBLEM, BEST, optimal=True)
    return replace(found, levels=(Level.exactly(1, count, "maxsat"),), engines=("maxsat",))


def shown(found):
    judged = verdict(found := found.reconciled(), 0.05)
    header = {"method": "auto", "engines": [], "backend": "ref", "name": "", "variables": 5}
    header |= {"constraints": 6, "seed": 1, "steps": 0, "seconds": 0.0}
    header |= {"warnings": list(judged.warnings), "status": judged.status}
    return DensityQuestion().result(PROBLEM, found, header)


WHOLE = {1: 2.01, 2: 8, 3: 12, 4: 8, 5: 2}


def test_an_exact_level_is_joined_to_the_estimate_on_any_scale(tmp_path):
    halves = {2 * energy + 6: count for energy, count in WHOLE.items()}
    for found in (sampled(WHOLE), sampled(halves, Scale(Fraction(1, 2), Fraction(-3)))):
        for result in map(shown, (found.with_proofs_of(proved()), proved().with_proofs_of(found))):
            assert (result.status, result.optimal, result.truncated) == ("converged", True, False)
            assert result.energies.tolist() == [1, 2, 3, 4, 5]
            assert result.exact.tolist() == [True, False, False, False, False]
    result.save(tmp_path / "saved.json")
    again = doscount.load(tmp_path / "saved.json")
    assert again.to_dict() == json.loads(result.to_json())
    assert again.to_dict()["levels"][0]["count"] == "2" and again.counts is None
    assert again.log10_z(0) == pytest.approx(math.log10(32))


def test_a_sampler_that_an_exact_level_contradicts_is_doubted():
    result = shown(sampled(WHOLE).with_proofs_of(proved(3)))
    assert result.status == "unconverged" and "at odds" in result.warnings[0]


def test_a_sampler_that_missed_the_witnesss_level_never_converges():
    above = sampled({2: 8, 3: 12})
    met = DensityFindings.of_witness(PROBLEM, BEST)
    for lowest in (None, 1, 2):
        result = shown(above.lowest(lowest).with_proofs_of(met))
        assert result.status == "unconverged" and result.energies[0] == result.least_energy == 1
        assert (result.log10_counts[0], result.log10_high[0]) == (0, math.inf)
        assert len(result.energies) == (lowest or 3) and ">=1" in str(result)


def test_a_proof_lifts_the_doubts_about_what_is_not_shown():
    rough = sampled({2: 8, 3: 12}).doubting("too few").lowest(1).reconciled()
    assert shown(rough.with_proofs_of(proved())).status == "exact"
    assert shown(replace(rough, wanted=2).with_proofs_of(proved())).status == "unconverged"


def test_a_search_alone_cannot_vouch_that_nothing_is_lower():
    narrow = Quantity(Estimate.within(math.log10(8), 0.001, "search"))
    met = DensityFindings.of_witness(PROBLEM, NEXT, count=narrow).lowest(1)
    assert shown(met).status == "unconverged"
    assert shown(replace(met, levels=(Level.exactly(2, 8, "search"),))).status == "unconverged"
    assert shown(replace(met, bound=2)).status == "converged"
    doubted = sampled({2: 8, 3: 12}).doubting("too few").lowest(1)
    assert shown(doubted.with_proofs_of(met)).status == "unconverged"


def test_a_bin_is_not_shown_as_a_lowest_level():
    binned = replace(sampled({0: 22, 4: 10}, width=4), least=1).lowest(1)
    result = shown(binned)
    assert (result.status, result.energies.tolist(), result.bin_width) == ("unconverged", [1], 0)
    assert shown(binned.with_proofs_of(proved())).counts == [2]


def test_no_level_shows_less_than_one_assignment():
    result = shown(replace(sampled({1: 0.45, 2: 8}), least=1))
    assert result.log10_low[0] == result.log10_counts[0] == 0 and result.status == "unconverged"


def test_a_false_energy_or_bound_is_caught():
    found = DensityFindings.of_witness(PROBLEM, BEST)
    DensityQuestion().verify(PROBLEM, found)
    for false in (replace(found, least_energy=0), replace(found, bound=2)):
        with pytest.raises(RunError):
            DensityQuestion().verify(PROBLEM, false)


def test_a_ferromagnets_optimum_is_optimal_by_any_method():
    magnet = Problem.from_clauses([[-1, 2], [1, -2], [2, 3]], weights=[1.5, 1.5, -0.25])
    result = doscount.estimate(magnet, method="walk", steps=2000, seed=1, jobs=1)
    assert (result.optimal, result.least_energy, result.least_energy_bound) == (True, -0.25, -0.25)


def test_the_least_energy_is_taken_out_of_its_bin():
    binned = sampled({1: 10, 3: 20}, width=2)
    moments = np.array([[0.8, 0.4], [0.16, 0.24]])
    result = shown(
        replace(binned, spectrum=replace(binned.spectrum, moments=moments)).with_proofs_of(proved())
    )
    assert result.energies == pytest.approx([1, 2, 3.4])
    assert 10**result.log10_counts == pytest.approx([2, 8, 20])
