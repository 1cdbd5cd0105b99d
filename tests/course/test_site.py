"""The site's hooks do their jobs. The tutorials themselves are run by the site's build."""

import json
import re
import runpy
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import pytest
from support import ROOT

DOCS = ROOT / "docs"


def hook(name):
    return runpy.run_path(str(DOCS / "hooks" / f"{name}.py"))


PAGES = sorted(DOCS.glob("tutorials/*.md"))
SMALL_PAGE = """# A page

See [the next](2-next.md) and [the manual](../walk.md#steps).

```python title="refimpl/textbook/formulas.py"
def energy(clauses, x):
    return 42
```

```python
from doscount.refimpl.textbook import exact_density, flatsat

(answer,) = exact_density([[1]], 1)
print(flatsat.energy([], []))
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


def test_a_page_becomes_a_notebook_that_runs_its_own_listings(tmp_path):
    pytest.importorskip("nbclient")
    notebooks = hook("notebooks")
    outputs = notebooks["execute"](SMALL_PAGE, tmp_path)
    cells = json.loads(notebooks["for_download"](SMALL_PAGE, outputs))["cells"]
    before, install, _, listing, code, after = cells
    assert "%pip install" in install["source"][-1] and listing["cell_type"] == "code"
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


@pytest.mark.parametrize(
    ("latex", "spaces"),
    [(r"-T \ln Z", "11"), (r"1 + \ln g", "01"), (r"2 \ln(x)", "10"), (r"\log_2 n", "01")],
)
def test_a_function_stands_apart_from_letters(latex, spaces):
    pytest.importorskip("latex2mathml")
    page = hook("formulas")["on_page_content"](rf'<span class="arithmatex">\({latex}\)</span>', 0)
    found = re.search(r'lspace="(.*?)" rspace="(.*?)">l', page).groups()
    assert "".join(str(int(width != "0")) for width in found) == spaces and "&amp;" not in page


def test_a_session_is_copied_without_prompts_and_output():
    pytest.importorskip("pymdownx")
    import markdown

    session = '```console\n$ echo "a" \\\n  > b\n# output\n$ cat b\na\n```'
    page = hook("snippets")["on_page_content"](
        markdown.markdown(session, extensions=["pymdownx.superfences"])
    )
    assert 'data-copy="echo &quot;a&quot; \\\n  &gt; b\ncat b"' in page


def test_without_npm_each_lab_says_what_to_install(monkeypatch):
    pytest.importorskip("mkdocs")
    from mkdocs.structure.files import Files

    monkeypatch.setenv("PATH", "")
    interactive, pages = hook("interactive"), [*DOCS.glob("labs/*.md")]
    files = interactive["on_files"](Files([]), None)
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    built = interactive["on_page_content"](text, SimpleNamespace(url="labs/"), files)
    assert built.count("Install Node.js") == len(pages) - 1 and "<script" not in built


def test_the_python_for_the_browser_is_complete_and_holds_no_solution(tmp_path):
    pytest.importorskip("mkdocs")
    (archive := tmp_path / "python.zip").write_bytes(hook("interactive")["python_sources"]())
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path)
    solutions = [path.read_text(encoding="utf-8") for path in tmp_path.rglob("solution.py")]
    assert len(solutions) >= 8 and all("raise NotImplementedError" in text for text in solutions)
    modules = [*tmp_path.glob("labs/*.py"), *tmp_path.rglob("checks.py")]
    names = [".".join(path.relative_to(tmp_path).with_suffix("").parts) for path in modules]
    alone = [sys.executable, "-E", "-S", "-c", f"import {', '.join(names)}"]
    subprocess.run(alone, cwd=tmp_path, check=True)
