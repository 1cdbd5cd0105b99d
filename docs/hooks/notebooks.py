"""A tutorial as a notebook: its text and its `python` blocks become cells, which a kernel runs.

A comment that begins with the line `<!-- check` holds assertions of what the text claims. They run
with the other cells, so that a page cannot drift from the product, and no reader sees them.

A listing of the textbook becomes a cell too, and editing it changes what the later cells run.
"""

import os
import re
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

BLOCK = re.compile(r"^```python\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
LISTING = re.compile(
    r'^```python title="refimpl/textbook/(\w+)\.py"\n(.*?)\n```$', re.MULTILINE | re.DOTALL
)
CHECK = re.compile(r"^<!-- check\n(.*?)\n-->\n", re.MULTILINE | re.DOTALL)
PICTURE = re.compile(r"^!\[.*\]\((\S+\.png)\)$", re.MULTILINE)
LINK = re.compile(r"\[([^][]+)\]\((\S+?)\.md\S*?\)")
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
INSTALL = """\
# Installs doscount if it is missing. Put the folder of your copy of its source here.
from importlib.util import find_spec

if find_spec("doscount") is None:
    %pip install "/path/to/doscount\""""
EDITING = '''\
# Run this once. You can then change the algorithms below, and run the later cells again.
import importlib
import inspect

from IPython import get_ipython
from IPython.core.magic import register_cell_magic


@register_cell_magic
def textbook(name, code):
    """Put a cell's code into a module of the textbook, until the kernel is restarted."""
    module = vars(importlib.import_module(f"doscount.refimpl.textbook.{name}"))
    before = dict(module)
    exec(compile(code, get_ipython().compile.cache(code), "exec"), module)
    for key, old in before.items():
        if inspect.isfunction(old):  # change it in place, for whoever has imported it
            new, module[key] = module[key], old
            old.__code__, old.__defaults__ = new.__code__, new.__defaults__


del textbook'''


def cells_of(markdown: str) -> list[nbformat.NotebookNode]:
    """The page in its order. The tag of a code cell says where it came from."""
    found = [match for pattern in (BLOCK, LISTING, CHECK) for match in pattern.finditer(markdown)]
    cells, done = [], 0

    def add_text(text: str) -> None:
        if text := LINK.sub(relink, PICTURE.sub("", text)).strip():
            cells.append(new_markdown_cell(re.sub(r' title="(.*)"\n', r"\n# \1\n", text)))

    def add_code(code: str, tag: str) -> None:
        cells.append(new_code_cell(code, metadata={"tags": [tag]}))

    for match in sorted(found, key=re.Match.start):
        add_text(markdown[done : match.start()])
        if not done:
            add_code(INSTALL, "setup")
            add_code(EDITING, "setup")
        if match.re is LISTING:
            add_code(f"%%textbook {match[1]}\n{match[2]}", "algorithm")
        else:
            add_code(match[1], "check" if match.re is CHECK else "example")
        done = match.end()
    add_text(markdown[done:])
    return cells


def code_cells(markdown: str) -> list[nbformat.NotebookNode]:
    return [cell for cell in cells_of(markdown) if cell.cell_type == "code"]


def execute(markdown: str, folder: Path) -> list[list[nbformat.NotebookNode]]:
    """The outputs of each block. Any error, in a block or a check, is raised."""
    notebook = new_notebook(cells=code_cells(markdown))
    this_python = KernelSpecManager(kernel_dirs=[])  # whatever other kernels are installed
    kernel = AsyncKernelManager(
        ip="127.0.0.1", transport_encryption="auto", kernel_spec_manager=this_python
    )
    # The formulas are small, so worker processes would cost more than they save.
    environment = {**os.environ, "LOKY_MAX_CPU_COUNT": "1", "OPENBLAS_NUM_THREADS": "1"}
    environment.pop("MPLBACKEND", None)
    client = NotebookClient(notebook, kernel, timeout=600, coalesce_streams=True)
    client.execute(cwd=str(folder), env=environment, cleanup_kc=True)
    return [cell.outputs for cell in notebook.cells if "example" in cell.metadata.tags]


def for_download(markdown: str, outputs: list[list[nbformat.NotebookNode]]) -> str:
    """The notebook's file. Its pictures are among the outputs, so the text leaves them out."""
    cells = cells_of(CHECK.sub("", markdown))
    examples = [cell for cell in cells if "example" in cell.metadata.get("tags", ())]
    for number, (cell, shown) in enumerate(zip(examples, outputs, strict=True), 1):
        cell.execution_count = number
        cell.outputs = [
            nbformat.from_dict({**each, "execution_count": number})
            if "execution_count" in each
            else each
            for each in shown
        ]
    notebook = new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    nbformat.validate(notebook)
    return nbformat.writes(notebook)


def relink(link: re.Match) -> str:
    """A tutorial's neighbours are notebooks too. The rest of the manual is not beside it."""
    return link[1] if "/" in link[2] else f"[{link[1]}]({link[2]}.ipynb)"
