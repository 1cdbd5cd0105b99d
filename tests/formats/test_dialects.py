"""What other tools write: the cases of two JSON files, and other spellings of each kind."""

import itertools
import json
import math
from fractions import Fraction

import pytest
from reading import density, energies, ln_z, meaning, problem_of
from support import DATA, ROOT
from typer.testing import CliRunner

import doscount
from doscount import InputError
from doscount.cli import app

CASES = {
    case["name"]: case
    for file in ("dialects.json", "inputs.json")
    for case in json.loads((ROOT / "tests" / file).read_text())
}
REFUSALS = {"matrix-no-flag.txt": "looks like a square matrix"}
WARNINGS = {"agrum-bayes.uai": "--format agrum", "biqmac.sparse": "--format biqmac"}


@pytest.mark.parametrize("name", CASES)
def test_the_cases(name, tmp_path, monkeypatch):
    case = CASES[name]
    monkeypatch.chdir(tmp_path)
    for file, content in {name: case["text"], **case.get("extra_files", {})}.items():
        (tmp_path / file).write_text(content)
    if "refused" in case:
        with pytest.raises(InputError, match=REFUSALS.get(name, r"line 3: .*1/4\+2i")):
            doscount.read(name)
        return
    done = CliRunner().invoke(app, [*case["args"], "--json", "--jobs", "1"], catch_exceptions=False)
    found = json.loads(done.stdout)
    assert found["status"] == "exact"
    if "count" in case:
        assert Fraction(found["count"]) == Fraction(case["count"])
    elif "density" in case:
        wanted = {float(energy): count for energy, count in case["density"].items()}
        assert {it["energy"]: it["count"] for it in found["levels"]} == wanted
    elif "weights" in case:
        assert [it["weight"] for it in found["weights"]] == pytest.approx(case["weights"], abs=1e-3)
    elif "log10_z" in case:
        assert found["points"][0]["log10_z"] == pytest.approx(case["log10_z"], abs=1e-6)
    else:
        assert found["log10_count"] == pytest.approx(case["log10_count"], abs=1e-6)
    if case.get("warns"):
        assert [warning for warning in found["warnings"] if "ln Z is larger" not in warning]
        assert WARNINGS.get(name, "") in " ".join(found["warnings"])


def count(content, **options):
    return doscount.count(problem_of(content, **options), jobs=1, steps=10**7).count


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        ("c MUST MULTIPLY BY 3/8 0\np cnf 2 1\n1 2 0\n", Fraction(9, 8)),
        ("p cnf 2 1\n1 2 0\nc must multiply by 2.5e-1\n", Fraction(3, 4)),
        ("p cnf 2 1\n1 2 0\nc MUST MULTIPLY BY 0 0\n", 0),
        ("p cnf 2 1\n1 2 0\nc MUST MUTIPLY BY 2**10\n", 3072),
        ("c t mc\np cnf 3 1\nc ind 1 0\n1 2 0\n", 6),
        ("c t pmc\np cnf 3 1\n1 2 0\n", 1),
        ("p wpcnf 3 1\nvp 1 2 0\n1 2 0\n", 3),
        ("p cnf 2 1\n1 2 0\nc MUST SHIFT BY 3 0\n", 24),
        ("p cnf 1 0\nc MUST MULTIPLY BY 1" + "0" * 5000, 2 * 10**5000),
        ("p cnf 2 1\n1 2 0\nc p weight 1 0.25 0\nc MUST MULTIPLY BY 2**2\n", 5),
        ("c weights 2 3\np cnf 2 1\n1 2 0\n", 7),
        ("p cnf 3 1\nx 1 2 0\nx-2 3 0\n1 3 0\n", 2),
        ("p cnf 3 1\nX1\n 2 2 0 c spans two lines\n", 4),
        ("p cnf 9 1\nx1 2 3 4 5 6 7 8 9 0\nc p show 1 2 3 0\n", 8),
        ("p cnf 2 1\nx1 2 0\nc p weight 1 0.25 0\nc p weight 2 0.1 0\n", Fraction(3, 10)),
        ("p cnf 2 1\nx 0\n", 0),
        ("p cnf+ 2 1\n1 1 2 <= 2\n", 3),
        ("p cnf+ 3 1\n1 2 3 <= 0\n", 1),
        ("p cnf 3 1\n1 2 3 = 2 c exactly two\n", 3),
        ("p cnf+ 3 2\nw 2*1 3*-2 1*3 <= 3\n1 2 0\n", 4),
        ("p cnf+ 3 1\n1 2 3 >= 2\nc p show 1 2 0\n", 3),
        ("p knf 3 2\nk 0 1 2 0\nk 3 1 1 -2 3 0\n", 3),
        ("p knf 2 1\nk 3 1 2 0\n", 0),
        ("p dnf 3 0\n", 0),
        ("p dnf 3 2\n1 -1 0\n0\n", 8),
        ("p dnf 3 2\nw 1 2/3\n1 2 0\n-1 3 0\n", Fraction(1, 2)),
        ("p dnf 8 2\n1 2 3 4 0\n5 6 7 8 0\nc p show 1 5 0\n", 3),
        ("* #variable= 3 #constraint= 0\n* xor x1 ~x2 0\n* xor x2 x3 1\n", 2),
        ("* p show 1 0\n* ind 2 0\n* xor x1 x2 x3 1\n+1 x1 +1 x2 >= 1 ;\n", 3),
        ("* w 1 3\n* w -2 0.25\n+1 x1 +1 x2 >= 1 ;\n", 3 + Fraction(3, 4)),
        ("* ind 1 0\n* w 1 0.3\n+1 x1 +1 x2 >= 2 ;\n", Fraction(3, 10)),
        ("+3 x1*x2 -1 x1 x1 >= 1 ;", 1),
    ],
    ids=lambda value: repr(value)[:40] if isinstance(value, str) else "",
)
def test_other_spellings_and_combinations(content, wanted):
    assert count(content) == wanted


@pytest.mark.parametrize(
    "content",
    [
        "p wcnf+ 3 3 9\n2 1 0\n9 1 2 3 <= 1\n3 x 2 3 0\n",
        "2 1 0\nh w 1*1 1*2 1*3 <= 1\n3 x2 3 0\n",
        "p wknf 3 3 9\n2 1 0\n9 k 2 -1 -2 -3 0\n3 x2 3 0\n",
    ],
)
def test_weighted_files_have_the_extensions_too(content):
    assert density(problem_of(content)) == {2: 2, 3: 1, 5: 1}


def test_repeated_assumptions_add_up(tmp_path):
    (file := tmp_path / "f").write_text("p cnf 4 1\nx1 2 3 0\nc p weight 1 0.25 0\n")
    flags = ["--assume", "-1", "--assume", "2", "--json", "--jobs", "1"]
    done = CliRunner().invoke(app, ["count", str(file), *flags])
    assert Fraction(json.loads(done.stdout)["count"]) == Fraction(3, 2)


def test_the_stated_task_is_kept():
    assert problem_of("c t wpmc\np cnf 1 0\nc p show 1 0\n").task == "pwmc"


BODIES = {"cnf": "p cnf 2 1\n1 2 0\n", "opb": "* #variable= 1 #constraint= 1\n+1 x1 >= 1 ;\n"}
BODIES |= {"ising": "2 1\n1 2 1\n", "uai": "MARKOV 1 2 0\n"}


@pytest.mark.parametrize(
    ("format", "comment", "warns"),
    [
        ("cnf", "c p maximize 1 2 0", True),
        ("cnf", "c t mpe", True),
        ("cnf", "c MUST DIVIDE BY 3", True),
        ("cnf", "c p and q are the inputs", False),
        ("cnf", "c you must multiply by two", False),
        ("cnf", "c red 1 -2 0", False),
        ("cnf", "c n=3 m=4", False),
        ("opb", "* card 1 2 0", True),
        ("opb", "* p exist 1 0", True),
        ("opb", "* xor constraints follow", False),
        ("opb", "* w 1 is the width", False),
        ("opb", "* xor 3 of them", False),
        ("opb", "* ind", False),
        ("opb", "* ind a b 0", True),
        ("opb", "* xor a b 1", True),
        ("cnf", "c must multiply by 2 for the total", True),
        ("opb", "* made from 3 files", False),
        ("ising", "# offset=2.5", True),
        ("ising", "#scale 2", True),
        ("ising", "#This is a small graph", False),
        ("ising", "# E = -sum J s s", False),
        ("uai", "#logarithms", True),
    ],
)
def test_unknown_directives_are_quoted_and_prose_is_silent(format, comment, warns):
    problem = problem_of(BODIES[format] + comment, format=format)
    assert [comment in warning for warning in problem.warnings] == [True] * warns


@pytest.mark.parametrize("format", [None, "cnf", "wcnf", "dnf", "ising", "maxcut", "qubo"])
@pytest.mark.parametrize("ignore_header", [False, True])
def test_no_flag_reads_an_unknown_header(format, ignore_header):
    with pytest.raises(InputError, match="p xnf"):
        problem_of("p xnf 2 1\n1 2 0\n", format=format, ignore_header=ignore_header)


@pytest.mark.parametrize(
    ("content", "format", "cause"),
    [
        ("p cnf 1 0\nc p weight 1 0 0\n", None, "both signs"),
        ("p dnf 2 1\n1 2 0\n", "cnf", "header says 'p dnf'"),
        ("p dnf 2 1\n1 2 0\n", "ising", "not the header of an edge list"),
        ("p dnf 2 2\n1 2 0\nx1 2 0\n", None, "not terms"),
        ("p edge 2 1\ne 1 2\n", None, "--format ising"),
        ("p wcnf 2 1\nx 3 1 2 0\n", None, "line 2: .*no weight"),
        ("p cnf+ 2 2\n1 2 <= 1\n", None, "--ignore-header"),
        ("p cnf+ 2 1\n1 0 2 <= 1\n", None, "line 2: .*has a 0"),
        ("p cnf 1 0\nc weights 1 2 3\n", None, "odd number"),
        ("p cnf 1 0\nc MUST MULTIPLY BY 2+1i 0\n", None, "complex"),
        ("p cnf 1 0\nc MUST MULTIPLY BY 2**99999999999\n", None, "limit"),
        ("* xor x1 x2\n+1 x1 >= 1;", None, "line 1: .*cannot be read"),
        ("* ind 1 0\n+1 a +1 b >= 1;", None, "name the variables"),
        ("# vartype=INTEGER\n0 1 1\n", "ising", "INTEGER"),
        ("p qubo 0 2 2 1\n0 0 1\n0 1 1\n", None, "--ignore-header"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1\n", None, "--format"),
        ("%%MatrixMarket matrix array complex general\n1 1\n1 0\n", "ising", "not a graph"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n2 1 1\n", "ising", "not square"),
    ],
)
def test_refusals(content, format, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(content, format=format)


def test_ignore_header_keeps_the_kind():
    assert count("p dnf\n1 2 0\n", ignore_header=True) == 1


@pytest.mark.parametrize(
    "content",
    [
        "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n",
        "%%MatrixMarket matrix coordinate real general\n4 4 4\n1 2 1.0\n2 1 1\n2 3 1\n3 2 1e0\n",
        "4 2 -2\n1 2 1\n2 3 1\n",
    ],
)
def test_lines_of_sizes(content):
    wanted = density(problem_of("4 2\n1 2 1\n2 3 1\n", format="ising"))
    assert density(problem_of(content, format="ising")) == wanted


def test_an_edge_that_could_be_a_line_of_sizes_stays_an_edge_with_a_warning():
    problem = problem_of("3 2 1\n1 2 1\n1 3 1\n", format="ising")
    assert problem.constraints == 3 and "taken for an edge" in problem.warnings[0]


@pytest.mark.parametrize("head", ["p qubo unconstrained 9 2 2\n", "#vartype: BINARY\n"])
def test_only_the_listed_labels_of_a_qubo_exist(head):
    found = energies(problem_of(head + "2 2 -1.5\n8 8 2\n2 8 -3\n5 8 1\n", format="maxcut"))
    for a, b, c in itertools.product((0, 1), repeat=3):
        assert found[a, b, c] == -1.5 * a + 2 * c - 3 * a * c + b * c


def test_the_order_of_pgmpy(tmp_path):
    case = CASES["pgmpy-order.uai"]
    (tmp_path / "e").write_text("1 1 1")
    assert "--format pgmpy" in problem_of(case["text"]).warnings[0]
    problem = problem_of(case["text"], format="pgmpy", evidence=tmp_path / "e")
    assert math.exp(ln_z(problem)) == pytest.approx(0.3) and not problem.warnings


def test_evidence_applies_to_a_problem_or_is_refused(tmp_path):
    (evidence := tmp_path / "e").write_text("1 0 0")
    content = "MARKOV 2 2 2 1 2 0 1 4 1 2 3 4"
    found = doscount.partition(problem_of(content), 1, evidence=evidence, jobs=1)
    assert 10 ** found.to_dict()["points"][0]["log10_z"] == pytest.approx(3)
    later = doscount.formats.as_problem(problem_of(content), evidence=evidence)
    assert meaning(later) == meaning(problem_of(content, evidence=evidence))
    with pytest.raises(InputError, match="--evidence"):
        doscount.count([[1, 2]], evidence=evidence)


def test_a_binary_uai_model_keeps_the_fingerprint_of_its_checkpoints(tmp_path):
    (tmp_path / "e").write_text("1 2 1")
    content = "MARKOV 4 2 1 2 2 2 3 3 1 0 2 2 0 4 1 0 3 .4 4 2 5 7 1e-3"
    assert problem_of(content, evidence=tmp_path / "e").fingerprint().startswith("115d7ac67f97ce3f")


def test_every_public_file_is_read():
    files = [*(DATA.parent / "public").glob("*/*.uai.xz"), *(DATA.parent / "public").glob("cnf/*")]
    if not files:
        pytest.skip("../shared/public is absent")
    for file in files:
        evidence = file.with_suffix(".evid") if file.name.endswith(".uai.xz") else None
        problem = doscount.read(file, evidence=evidence if evidence and evidence.exists() else None)
        assert problem.constraints and not any("directive" in it for it in problem.warnings)
