"""The tutorials run as written and show what their text says; the site's hooks do their jobs."""

import math
import re
import runpy

import numpy as np
import pytest
from support import ROOT

DOCS = ROOT / "docs"


def hook(name):
    return runpy.run_path(str(DOCS / "hooks" / f"{name}.py"))


@pytest.fixture
def tutorial(tmp_path, monkeypatch):
    """Runs a page, and returns the names that its code defines."""

    def run(number):
        monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
        (page,) = DOCS.glob(f"tutorials/{number}-*.md")
        markdown = page.read_text(encoding="utf-8")
        _, names = hook("tutorials")["run"](markdown, tmp_path)
        shown = set(re.findall(r"\]\((\S+\.png)\)", markdown))
        assert shown and shown == {path.name for path in tmp_path.glob("*.png")}
        return names

    return run


def holds(result, count):
    return np.ravel(result.log10_low)[0] < math.log10(count) < np.ravel(result.log10_high)[0]


def test_density(tutorial):
    names = tutorial(1)
    assert (names["tiny"].energies.tolist(), names["tiny"].counts) == ([1, 2], [2, 2])
    uniform, metropolis, walk = (run.energies for run in names["runs"].values())
    assert walk[0] == 0 < uniform[0] and metropolis[-1] < walk[-1]


def test_wang_landau(tutorial):
    names = tutorial(2)
    assert max(names["energies"]) == 40 and names["exact"].counts[-1] == 1
    assert np.abs(names["ln_n"] - names["truth"]).max() < 1 and names["error"] < 0.2
    assert names["published"].status == "unconverged"


def test_error_bars(tutorial):
    names = tutorial(3)
    assert names["errors"]["saturated and focused"] < names["errors"]["plain"]
    assert names["walk"].status == "converged" and names["hasty"].status == "unconverged"
    assert 10 ** names["walk"].log10_counts[0] == pytest.approx(576, rel=0.2)
    assert names["covered"].sum() >= 15


def test_ising(tutorial):
    names = tutorial(4)
    exact = names["exact"]
    assert names["curves"].heat_capacity == pytest.approx(exact[10].heat_capacity, rel=0.1)
    peaks = [names["betas"][exact[side].heat_capacity.argmax()] for side in (20, 10, 5)]
    assert math.log(1 + math.sqrt(2)) < peaks[0] < peaks[1] < peaks[2]


def test_samplecount(tutorial):
    names = tutorial(5)
    for ratios in names["values"].values():
        assert abs(ratios.mean() - 1) < 5 * ratios.std() / math.sqrt(len(ratios))
    assert np.median(names["values"]["random"]) < 0.5
    assert 1e6 < 10 ** names["bound"].log10_count < 812_851_200


def test_splitting(tutorial):
    names = tutorial(6)
    assert holds(names["discrete"], names["truth"]) and holds(names["smooth"], names["truth"])
    assert names["ratios"].std() == pytest.approx(names["sigma"], rel=0.25)
    assert names["measured"] > names["hoped"]


def test_learning(tutorial):
    names = tutorial(7)
    assert names["best"] == pytest.approx(math.log(3), abs=1e-3)
    assert names["log10_likelihood"].max() == pytest.approx(names["learned"].log10_likelihood)
    assert np.all(5 * names["choir"].sampling_errors < names["choir"].standard_errors)


def test_every_listing_names_code_that_exists():
    listings = hook("listings")
    for page in DOCS.glob("tutorials/*.md"):
        filled = listings["on_page_markdown"](page.read_text(encoding="utf-8"))
        assert 'title="refimpl/' in filled and "<!-- listing" not in filled
    with pytest.raises(LookupError):
        listings["source_of"]("walks/flatsat.py", "FlatSat.nothing")


def test_the_command_reference():
    page = hook("commands")["on_page_markdown"]((DOCS / "commands.md").read_text())
    assert {"estimate", "theory ssm", "assignment check"} <= set(re.findall("## (.*)", page))
    assert "| <code>--backend fast&#124;ref</code> |" in page


def test_formulas_become_mathml():
    pytest.importorskip("latex2mathml")
    marked = r'<span class="arithmatex">\(\frac{a}{b} &lt; 1\)</span>'
    page = hook("formulas")["on_page_content"](marked, None)
    assert "<mfrac>" in page and "\\" not in page and " < " not in page
