"""Replaces `<!-- listing: walks/flatsat.py FlatSat.walk -->` by that code from `refimpl/`."""

import ast
import re
import textwrap
from pathlib import Path

REFIMPL = Path(__file__).parents[2] / "refimpl"
MARK = re.compile(r"^<!-- listing: (\S+) (.+?) -->$", re.MULTILINE)


def source_of(file: str, name: str) -> str:
    """A function, a class or a method, by its dotted name."""
    text = (REFIMPL / file).read_text(encoding="utf-8")
    node = ast.parse(text)
    for part in name.split("."):
        node = next((each for each in node.body if getattr(each, "name", "") == part), None)
        if node is None:
            raise LookupError(f"refimpl/{file} has no {name}")
    first = min(each.lineno for each in [node, *node.decorator_list])
    return textwrap.dedent("\n".join(text.splitlines()[first - 1 : node.end_lineno]))


def filled(markdown: str) -> str:
    def listing(match: re.Match) -> str:
        file, names = match[1], match[2].split()
        code = "\n\n\n".join(source_of(file, name) for name in names)
        return f'```python title="refimpl/{file}"\n{code}\n```'

    return MARK.sub(listing, markdown)


def on_page_markdown(markdown: str, **_) -> str:
    return filled(markdown)
