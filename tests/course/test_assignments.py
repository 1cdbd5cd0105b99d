"""The reference solutions pass, the starters fail, and typical mistakes are named."""

# ruff: noqa: E501  (the table of mistakes has one a line)

import itertools
import json
import math
import random
import re
import runpy
import statistics
import sys
import types

import pytest
from support import brute_density, cli

import doscount
from doscount.course import folder, grading
from doscount.course.assignments import NAMES, checks_of, instance_of, text_of
from doscount.course.assignments.annealing.solution import anneal
from doscount.course.assignments.samplecount.solution import oracles
from doscount.course.assignments.splitting import solution as splitting
from doscount.course.assignments.wang_landau import solution as wang_landau
from doscount.course.checking import Mistake
from doscount.errors import InputError

# (assignment, right text, wrong text, the check that must fail, words of its feedback)
MISTAKES = [
    ("wang-landau", "ln_g_here - ln_g_there", "ln_g_there - ln_g_here", "acceptance", "upside down"),
    ("wang-landau", "there\n        ln_g[", "there\n        else: continue\n        ln_g[", "walk_records", "rejected"),
    ("wang-landau", "randrange(variables)", "randrange(1, variables)", "walk_moves", "equally often"),
    ("wang-landau", "for level in ln_g]", "for level in visits]", "flatness", "no visit"),
    ("wang-landau", " + variables * math.log(2)", "", "normalisation", "sums to 1"),
    ("wang-landau", "return normalise(ln_g, variables)", "return ln_g", "density", "normalise"),
    ("focused", " + math.log(back / forth)", "", "detailed_balance", "is missing"),
    ("focused", "back / forth", "forth / back", "detailed_balance", "proposal ratio is upside down"),
    ("focused", "return 1 / len(values)", "return (1 - focus) / len(values)", "chance", "uniform"),
    ("focused", "1 / len(clause)", "1 / 3", "chance", "|c|"),
    ("focused", "rng.random() < focus", "rng.random() > focus", "pick", "With probability focus"),
    ("thermodynamics", "return top + math.log", "return math.log", "ln_sum", "Add back"),
    ("thermodynamics", "ln_sum(terms[energy])", "terms[energy][-1]", "convolution", "add them all"),
    ("thermodynamics", "ln_count - beta", "ln_count + beta", "partition_function", "sign"),
    ("thermodynamics", "ln_total = ln_z(ln_n, beta)", "ln_total = 0", "moments", "normalisation"),
    ("thermodynamics", "beta**2 * variance", "variance", "moments", "beta squared"),
    ("samplecount", "= coin()", "= coin()\n        while not sample(fixed): fixed[variable] = coin()", "unbiased", "never retry"),
    ("samplecount", "= coin()", "= coin()\n        fixed[variable] ^= not sample(fixed)", "unbiased", "never retry"),
    ("samplecount", " << tosses", "", "unbiased", "scale the count"),
    ("samplecount", "variable = most_balanced(samples, ", "variable = min(", "uses_the_samples", "alone"),
    ("samplecount", "min(values)", "min(filter(None, values))", "bound", "worth 0 counts"),
    ("splitting", "*= len(survivors) / particles", "*= rho", "ties", "not rho"),
    ("splitting", "2.0**variables", "1.0", "ties", "number of all states"),
    ("splitting", "min(quantile, level - 1)", "quantile", "next_level", "stall"),
    ("splitting", "rng.sample(survivors, extra)", "survivors[:extra]", "split", "favours"),
    ("splitting", "other = state ^ (1 << bit)", "other = rng.choice([s for b in range(variables) if energy(s := state ^ 1 << b) <= level])", "sweep", "uniform"),
    ("weights", " - ln_z(density, weights)", "", "likelihood", "normalisation"),
    ("weights", "model - data", "data - model", "gradient", "sign"),
    ("weights", "level) - ln_total)", "level))", "gradient", "division by Z"),
    ("weights", "range(10_000)", "range(3)", "learning", "until it is nearly 0"),
    ("wang-landau", "math.exp(least - here)", "1.0", "long_run_acceptance", "weight 1 / g"),
    ("focused", "pooled_chance(other) / pooled_chance(values)", "1", "pooled_acceptance", "is missing"),
    ("samplecount", "*= p if fixed[variable] else 1 - p", "/= 2", "biased_trial", "not fair"),
    ("splitting", "size *= sum", "_ = sum", "level_counts", "that set's size"),
    ("weights", "means[i] * means[j] - dot", "-dot", "second_derivatives", "Z depends"),
    ("elimination", "return a[0], a[1] + b[1]", "return a", "arithmetic", "in a tie"),
    ("elimination", "a[1] * b[1]", "a[1] + b[1]", "arithmetic", "any choice"),
    ("elimination", "for v in factor[0]} - {variable}", "for v in factor[0]}", "sum_out", "scope"),
    ("elimination", "factors.append(sum_out(variable, bucket))", "bucket and factors.append(sum_out(variable, bucket))", "optimum", "doubles the count"),
    ("elimination", "1 << len(new)", "2 << len(new)", "table_rows", "not in the new factor"),
    ("annealing", "digits.append(carry)", "pass", "add_energy", "needs a new digit"),
    ("annealing", "carry = full", "carry = -1", "add_energy", "AND the result with full"),
    ("annealing", "result = full", "result = 0", "at_most", "Equal numbers"),
    ("annealing", "itertools.zip_longest(a, b, fillvalue=0)", "zip(a, b)", "at_most", "shorter number"),
    ("annealing", "add_energy(allowance,", "add_energy([],", "flip", "plus the allowance"),
    ("annealing", "len(weights) * end / sum(weights)", "end", "resample", "Scale the"),
]  # fmt: skip


def run_check(name, check, source, student):
    """In this process, which is quicker than the command and gives the same verdict."""
    solution = types.ModuleType("solution")
    exec(source, vars(solution))
    check(solution, instance_of(name, student), random.Random(f"{check.__name__}/{student}"))


@pytest.mark.parametrize("name", NAMES)
def test_the_reference_passes_and_the_handout_runs(name, tmp_path, monkeypatch, capsys):
    folder.start(name, tmp_path, "Zoë 17", solved=True)
    outcomes = list(grading.outcomes(tmp_path, name, "Zoë 17", 60))
    assert [each.feedback for each in outcomes] == [""] * len(checks_of(name).CHECKS)
    small = "small" if (tmp_path / "small.py").exists() else "instance"  # the large one is slow
    for module, file in (("instance", small), ("solution", "solution")):
        names = runpy.run_path(str(tmp_path / f"{file}.py"))
        monkeypatch.setitem(sys.modules, module, types.SimpleNamespace(**names))
    exec(re.search(r"```python\n(.*?)```", folder.handout(name), re.S)[1], {})
    assert re.search(r"\d", capsys.readouterr().out)


@pytest.mark.parametrize("name", NAMES)
def test_the_starter_fails_every_check(name):
    for check in checks_of(name).CHECKS:
        with pytest.raises(NotImplementedError):
            run_check(name, check, folder.starter(name), "ada")


@pytest.mark.parametrize(("name", "right", "wrong", "check", "words"), MISTAKES)
def test_a_typical_mistake_is_named(name, right, wrong, check, words):
    source = text_of(name, "solution.py")
    assert source.count(right) == 1
    with pytest.raises(Mistake, match=re.escape(words)):
        run_check(name, getattr(checks_of(name), check), source.replace(right, wrong), "ada")


@pytest.mark.parametrize("name", NAMES)
def test_each_student_has_their_own_instance(name):
    ada, again, bob = (instance_of(name, student) for student in ("ada", "ada", "bob"))
    assert ada == again != bob
    assert ada.density == brute_density(ada.clauses, ada.variables)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("while True: pass", "still running after 0.3 s at line 2 of solution.py, in pick"),
        ("return 1 / 0", "ZeroDivisionError at line 2 of solution.py, in pick"),
        ("return pick(clauses, values, focus, rng)", "RecursionError"),
        ("raise SystemExit(0)", "SystemExit"),
        ("import os; os._exit(0)", "ended Python"),
        ("return input()", "EOFError"),
        ("return (", "SyntaxError"),
        ("print('noise' * 10); return []", "what its docstring says"),
    ],
)
def test_a_check_survives(body, words, tmp_path):
    # Not *args: Python 3.13.0 applies no recursion limit to such a function.
    (tmp_path / "solution.py").write_text(f"def pick(clauses, values, focus, rng):\n    {body}\n")
    outcome = next(grading.outcomes(tmp_path, "focused", "ada", 0.3 if "while" in body else 60))
    assert not outcome.passed and words in outcome.feedback


def test_a_loop_that_holds_the_interpreter_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(grading, "GRACE_SECONDS", 0.5)
    (tmp_path / "solution.py").write_text("sum(range(10**15))")
    assert "endless loop" in next(grading.outcomes(tmp_path, "focused", "ada", 0.2)).feedback


@pytest.mark.parametrize("file", ["solution.py", "README.md", "assignment.json"])
def test_start_never_overwrites(file, tmp_path):
    (tmp_path / file).write_text("my work")
    with pytest.raises(InputError, match="left as it was"):
        folder.start("focused", tmp_path, "ada")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {file: "my work"}


@pytest.mark.parametrize("label", ["", "[]", '{"format_version": 1, "assignment": 3}'])
def test_a_damaged_label_is_refused(label, tmp_path):
    (tmp_path / "assignment.json").write_text(label)
    with pytest.raises(InputError, match="damaged"):
        folder.read_label(tmp_path)


def test_the_commands(tmp_path):
    assert [line.split()[0] for line in cli("assignment", "list").stdout.splitlines()] == [*NAMES]
    work, grade = tmp_path / "work", tmp_path / "grade.json"
    refused = cli("assignment", "start", "nothing", work, "--student", "ada")
    assert refused.returncode == 2 and "wang-landau" in refused.stderr and not work.exists()
    assert cli("assignment", "start", "samplecount", work, "--student", "ada").returncode == 0
    failed = cli("assignment", "check", work, "--out", grade)
    assert failed.returncode == 1 and "not written yet" in failed.stdout
    assert json.loads(grade.read_text())["score"] == 0
    (work / "solution.py").write_text(text_of("samplecount", "solution.py"))
    passed = cli("assignment", "check", work, "--json", "--student", "bob")
    report = json.loads(passed.stdout)
    assert (passed.returncode, report["student"], report["passed"]) == (0, "bob", True)
    assert report["score"] == report["out_of"] == len(report["checks"]) == 5


def test_a_folder_is_checked_on_the_tasks_that_it_was_started_with(tmp_path):
    folder.start("samplecount", tmp_path, "ada", solved=True)
    first, _, _ = text_of("samplecount", "solution.py").partition("def biased_trial")
    (tmp_path / "solution.py").write_text(first)
    handout = (tmp_path / "README.md").read_text()
    (tmp_path / "README.md").unlink()
    assert grading.edition_of(tmp_path, "samplecount") == 2

    old_label = {"format_version": 1, "assignment": "samplecount", "student": "ada"}
    (tmp_path / "assignment.json").write_text(json.dumps(old_label))
    (tmp_path / "README.md").write_text(handout)
    assert grading.edition_of(tmp_path, "samplecount") == 2
    (tmp_path / "README.md").write_text(handout.partition("4. `biased")[0])
    old = cli("assignment", "check", tmp_path)
    assert old.returncode == 0 and "4 of 4" in old.stdout and "edition 1" in old.stdout
    report = json.loads(cli("assignment", "check", tmp_path, "--edition", 2, "--json").stdout)
    assert (report["edition"], report["score"], report["out_of"]) == (2, 4, 5)
    assert "biased_trial" in report["checks"][-1]["feedback"]


@pytest.mark.parametrize("name", NAMES)
def test_only_a_teacher_gets_the_model_answers(name, tmp_path):
    assert "model-answers.md" not in folder.start(name, tmp_path / "student", "ada")
    folder.start(name, tmp_path, "ada", solved=True)
    answers = (tmp_path / "model-answers.md").read_text()
    questions = text_of(name, "handout.md").partition("## Questions")[2]
    assert re.findall(r"(?m)^\d\. ", answers) == re.findall(r"(?m)^\d\. ", questions) != []


@pytest.mark.parametrize("name", ["wang-landau", "samplecount", "splitting", "annealing"])
def test_an_estimator_gets_a_formula_too_large_to_enumerate(name, tmp_path):
    folder.start(name, tmp_path, "ada")
    large, small = (runpy.run_path(str(tmp_path / file)) for file in ("instance.py", "small.py"))
    assert large["VARIABLES"] >= 24 and small["CLAUSES"] == instance_of(name, "ada").clauses
    exact = doscount.estimate(doscount.read(tmp_path / "instance.cnf"), method="exact", jobs=1)
    levels = exact.to_dict()["levels"]
    assert large["DENSITY"] == {level["energy"]: int(level["count"]) for level in levels}


def test_the_given_energy_and_oracles_are_right():
    formula = instance_of("samplecount", "ada")
    for module in (wang_landau, splitting):
        assert list(map(module.energy_of(formula.clauses), range(1024))) == formula.energies
    sample, count = oracles(formula.clauses, 10, random.Random(1))
    models = [formula.values(state) for state in range(1024) if not formula.energies[state]]
    for fixed in ({1: a, 2: b, 3: c} for a, b, c in itertools.product((False, True), repeat=3)):
        left, drawn = [each for each in models if fixed.items() <= each.items()], sample(fixed)
        assert count(fixed) == len(left) and bool(drawn) == bool(left)
        assert all(each in left for each in drawn)


def test_the_given_annealing_loop_is_unbiased():
    formula, rng = instance_of("annealing", "ada"), random.Random(1)
    runs = [anneal(formula.clauses, 8, [0.5, 1.0, 1.5, 2.0], 100, rng) for _ in range(30)]
    truth = sum(math.exp(-2 * energy) for energy in formula.energies)
    error = statistics.stdev(runs) / math.sqrt(len(runs))
    assert abs(statistics.fmean(runs) - truth) < 4 * error < 0.2 * truth
