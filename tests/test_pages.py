"""The check of the manual's examples passes a true page and fails a false one."""

import shutil

import pages
import pytest

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="the examples are for bash")

PAGE = """# A page

```text title="numbers.txt"
10
20
30
40
```

```console
$ cat \\
    numbers.txt
10
...
40
$ printf 'models  4\\nstatus  converged\\nrun     in 2 s\\n' # --steps
models  4
status  converged
$ echo error: no; exit 2
error: ...
```

```python
print(6 * 7)
```

```text
42
```

<!-- not run: it would fail -->
```sh
false
```
"""


@pytest.fixture
def page(tmp_path):
    return tmp_path / "page.md"


def test_a_true_page_passes(page):
    page.write_text(PAGE)
    report = pages.check(page)
    assert (report.ran, report.faults) == (4, []) and "not run: it would fail" in report.notes


@pytest.mark.parametrize(
    ("true", "false"),
    [("...\n40", "...\n41"), ("models  4\n", "models  5\n"), ("models  4\n", ""), ("42", "4")],
)
def test_a_stale_output_fails_and_is_rewritten(page, true, false):
    page.write_text(PAGE.replace(true, false))
    assert pages.main([str(page)]) == 1
    assert pages.main([str(page), "--rewrite"]) == 0 and page.read_text() == PAGE


@pytest.mark.parametrize(
    "left_out", ["<!-- not run: it would fail -->", "error: ...\n", "; exit 2"]
)
def test_a_wrong_exit_status_is_never_rewritten_away(page, left_out):
    page.write_text(PAGE.replace(left_out, ""))
    assert pages.main([str(page), "--rewrite"]) == 1


def test_an_example_cannot_hide_by_its_indent(page):
    page.write_text("Try:\n\n    $ false\n")
    assert pages.check(page).faults


@pytest.mark.parametrize("budget", ["--seconds 1", ""])
def test_numbers_that_the_clock_decides_are_not_held(page, budget):
    page.write_text(PAGE.replace("--steps", budget).replace("models  4\n", "models  5\n"))
    assert pages.check(page).faults == []
