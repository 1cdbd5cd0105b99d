"""The one verdict, and the faults of dropped input and false claims that it closes."""

import math

import pytest
from support import cli, cli_json, random_clauses

import doscount
from doscount import InputError, Problem
from doscount.methods.findings import Bound, Estimate, Quantity
from doscount.methods.questions.count import CountFindings
from doscount.methods.table import METHODS, methods_for
from doscount.methods.verdict import reconcile, verdict

NARROW = Quantity(Estimate(5, "walk", 4.99, 5.01))


@pytest.mark.parametrize(
    ("findings", "status"),
    [
        (CountFindings.exactly(3, "exact"), "exact"),
        (CountFindings.exactly(3, "exact", doubts=("rounded",)), "unconverged"),
        (CountFindings(value=NARROW), "converged"),
        (CountFindings(value=NARROW, doubts=("few families",)), "unconverged"),
        (CountFindings(value=Quantity(Estimate(5, "walk", 4.9, 5.1))), "unconverged"),
        (CountFindings(value=Quantity(Estimate(5, "flatsat"))), "unconverged"),
        (CountFindings(value=Quantity(lower=Bound(5, "samplecount"))), "unconverged"),
        (CountFindings(bound_only=True), "unconverged"),
    ],
)
def test_a_status_follows_from_the_findings_and_is_explained(findings, status):
    judged = verdict(findings, 0.05)
    assert judged.status == status
    assert bool(judged.warnings) == (status == "unconverged")


def test_an_estimate_is_shown_only_within_its_bounds_and_a_factor_of_ten():
    below = Quantity(NARROW.estimate, lower=Bound(6, "samplecount", 0.99))
    wide = Quantity(Estimate(5, "walk", 3, 7))
    for value in (below, wide):
        shown, doubts = reconcile(value, "the count")
        assert shown.estimate is None and shown.lower == value.lower and doubts
    shown, doubts = reconcile(Quantity(NARROW.estimate, upper=Bound(4.995, "minibucket")), "Z")
    assert (shown.estimate.log10, shown.estimate.high, doubts) == (4.995, 4.995, ())


def test_the_best_of_two_lucky_bounds_bears_both_risks():
    first, second = (Quantity(lower=Bound(size, "trial", 0.99)) for size in (3, 4))
    assert first.with_bounds_of(second).lower == Bound(4, "trial", pytest.approx(0.98))


@pytest.mark.parametrize("method", methods_for("estimate"))
def test_rounded_weights_are_never_exact_or_optimal(method):
    problem = Problem.from_clauses([range(1, 18), [1], [-1]], weights=[10**21, 8, 8])
    try:
        result = doscount.estimate(problem, method=method, steps=20_000, seed=1, jobs=1)
    except InputError:
        return
    if result.status in ("exact", "converged") or "optimal" in str(result):
        assert result.least_energy == 8


def test_a_merged_or_truncated_density_gives_no_z_that_needs_the_missing_levels():
    units = Problem.from_clauses([[v] for v in range(1, 41)])
    merged, lowest = doscount.estimate(units, saturate=2), doscount.estimate(units, lowest=2)
    assert (lowest.status, lowest.counts, lowest.truncated) == ("exact", [1, 40], True)
    assert doscount.estimate(units).log10_z(-1) == pytest.approx(40 * math.log10(1 + math.e))
    for density, beta in ((merged, -1), (merged, [1, -1]), (lowest, 1)):
        with pytest.raises(InputError):
            density.log10_z(beta)
        with pytest.raises(InputError):
            doscount.partition(density, beta)


def test_the_walk_stops_by_itself_on_a_count():
    result = doscount.count(Problem.from_clauses([[1, 2]]), method="walk", seed=1, jobs=1)
    assert result.status == "converged"
    assert 10**result.log10_count == pytest.approx(3, rel=0.1)


def test_evidence_is_applied_or_refused(tmp_path):
    model, evidence, saved = tmp_path / "m.uai", tmp_path / "m.evid", tmp_path / "m.json"
    model.write_text("MARKOV 2 2 2 1 2 0 1 4 1 2 3 4")
    evidence.write_text("1 0 0")
    assert 10 ** doscount.partition(model, evidence=evidence).log10_z[0] == pytest.approx(3)
    problem = doscount.read(model)
    try:
        assert 10 ** doscount.partition(problem, evidence=evidence).log10_z[0] == pytest.approx(3)
    except InputError as refusal:
        assert "--evidence" in str(refusal)
    for density in (doscount.estimate(model, out=saved), saved):
        for option in ({"evidence": evidence}, {"assume": "1"}):
            with pytest.raises(InputError, match="cannot be applied"):
                doscount.partition(density, **option)


@pytest.mark.parametrize(("task", "lines"), [("pmc", "c p show 1 2 0\n"), ("wmc", "")])
def test_competition_lines_name_the_task_that_the_file_states(task, lines, tmp_path):
    path = tmp_path / "f.cnf"
    path.write_text(f"c t {task}\np cnf 2 1\n{lines}1 2 0\n")
    assert f"c s type {task}\n" in doscount.count(path).to_competition()


def test_a_refusal_names_the_methods_that_would_do():
    problem = Problem.from_linear([[1, 1]], lower=1)
    with pytest.raises(InputError, match=r"--rho is for --method ssm, .*not walk"):
        doscount.count(problem, method="walk", rho=0.1)
    hard = Problem.from_clauses([[1], [2]], weights=[None, 1])
    with pytest.raises(InputError, match="cannot take hard constraints; use --method auto, exact"):
        doscount.estimate(hard, method="metropolis")


def test_the_list_of_methods_and_the_help_come_from_the_table():
    assert [row["name"] for row in cli_json("methods")] == [row.name for row in METHODS]
    words = cli("count", "--help").stdout.replace(",", " ").replace(".", " ").split()
    assert set(methods_for("count")) <= set(words)


@pytest.mark.parametrize("method", ["flatsat", "focused"])
def test_a_schedule_that_has_barely_begun_gives_no_estimate(method):
    problem = Problem.from_clauses(random_clauses(100, 200, seed=1))
    options = {"method": method, "steps": 50_000, "seed": 1, "jobs": 1}
    assert doscount.count(problem, **options).kind in ("unknown", "lower-bound")
    assert math.isnan(doscount.partition(problem, 3, **options).log10_z[0])
