"""What a newcomer sees first: tables, pictures and the help."""

from types import SimpleNamespace

import pytest
from support import ROOT, cli

import doscount
from doscount.commands.terminal import folded

EXAMPLES = ROOT / "examples"
GREENHOUSE = EXAMPLES / "greenhouse.uai"


def test_a_curve_shows_its_temperatures():
    table = str(doscount.partition([[1, 2]], temperature=[0.5, 3], jobs=1)).splitlines()
    assert "T = 1/B" in table[0]
    assert [row.split()[0] for row in table[1:3]] == ["0.5", "3"]
    assert "T = 1/B" not in str(doscount.partition([[1, 2]], [0, 1], jobs=1))


def test_rounding_errors_are_not_printed():
    assert str(doscount.partition(GREENHOUSE, jobs=1)).splitlines()[1].split()[:2] == ["1", "0"]
    best = doscount.sample(GREENHOUSE, assume={4: 1, 5: 1}, jobs=1)
    assert "of energy 4.0863764," in str(best)  # -ln(0.5 * 0.1 * 0.6 * 0.8 * 0.7)


def test_a_bound_alone_gets_one_panel_and_no_band():
    figure = doscount.partition(EXAMPLES / "spinglass-6.cnf", [0.5, 1], method="trw", jobs=1).plot()
    (axes,) = figure.axes
    assert all("proved" in label for label in axes.get_legend_handles_labels()[1])


def test_the_help_lists_common_flags_before_those_of_one_method():
    text = cli("count", "--help").stdout
    order = [
        "When to stop",
        "--seconds",
        "--method",
        "For --method flatsat, focused:",
        "--flatness",
    ]
    assert sorted(order, key=text.index) == order and "<str>" not in text


def test_a_terminal_gets_long_lines_broken_between_words(monkeypatch):
    monkeypatch.setenv("COLUMNS", "24")
    line = "run     a walk of 30,783,248 steps"
    assert folded(line, SimpleNamespace(isatty=lambda: False)) == line
    terminal = SimpleNamespace(isatty=lambda: True)
    assert folded(line, terminal) == "run     a walk of\n        30,783,248 steps"


def test_only_a_plain_cnf_gives_its_clauses():
    assert doscount.Problem.from_clauses([[1, -2], [3]]).clauses() == [[1, -2], [3]]
    with pytest.raises(doscount.InputError, match="hard constraints"):
        doscount.Problem.from_clauses([[1], [2]], weights=[None, 1]).clauses()


def test_a_method_asked_for_by_its_common_name_is_pointed_to():
    with pytest.raises(doscount.InputError, match="did you mean flatsat"):
        doscount.estimate([[1]], method="wang-landau")
    with pytest.raises(doscount.InputError, match="must be one of auto, exact"):
        doscount.estimate([[1]], method="quantum")
