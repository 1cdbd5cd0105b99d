"""The site's hooks do their jobs. The tutorials themselves are run by the site's build."""

import json
import re
import runpy

import pytest
from support import ROOT

DOCS = ROOT / "docs"


def hook(name):
    return runpy.run_path(str(DOCS / "hooks" / f"{name}.py"))


PAGES = sorted(DOCS.glob("tutorials/*.md"))
SMALL_PAGE = """# A page

See [the next](2-next.md) and [the manual](../walk.md#steps).

```python
answer = 6 * 7
print(answer)
```

![A picture](picture.png)

<!-- check
assert answer == 42
-->

The end.
"""


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_tutorial_begins_with_the_textbook_and_cuts_off_no_line(page):
    filled = hook("listings")["filled"](page.read_text(encoding="utf-8"))
    assert "<!-- listing" not in filled and "<!-- check" in filled
    blocks = re.findall(r"^```python(.*?)\n(.*?)^```$", filled, re.MULTILINE | re.DOTALL)
    assert "refimpl/textbook/" in blocks[0][0]
    assert max(len(line) for _, code in blocks for line in code.splitlines()) <= 80


def test_a_listing_of_code_that_is_gone_is_an_error():
    with pytest.raises(LookupError):
        hook("listings")["source_of"]("textbook/flatsat.py", "nothing")


def test_a_page_becomes_a_notebook_that_has_run(tmp_path):
    pytest.importorskip("nbclient")
    notebooks = hook("notebooks")
    outputs = notebooks["execute"](SMALL_PAGE, tmp_path)
    before, code, after = json.loads(notebooks["for_download"](SMALL_PAGE, outputs))["cells"]
    assert before["source"][-1] == "See [the next](2-next.ipynb) and the manual."
    assert code["outputs"][0]["text"] == ["42\n"] and after["source"] == ["The end."]
    with pytest.raises(Exception, match="AssertionError"):
        notebooks["execute"](SMALL_PAGE.replace("== 42", "== 43"), tmp_path)


def test_the_command_reference():
    page = hook("commands")["on_page_markdown"]((DOCS / "commands.md").read_text())
    assert {"estimate", "theory ssm", "assignment check"} <= set(re.findall("## (.*)", page))
    assert "| <code>--backend fast&#124;ref</code> |" in page


def test_formulas_become_mathml():
    pytest.importorskip("latex2mathml")
    marked = r'<span class="arithmatex">\(\frac{a}{b} &lt; 1\)</span>'
    page = hook("formulas")["on_page_content"](marked, None)
    assert "<mfrac>" in page and "\\" not in page and " < " not in page
