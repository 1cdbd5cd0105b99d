"""A tutorial as a notebook: its text and its `python` blocks become cells, which a kernel runs.

A comment that begins with the line `<!-- check` holds assertions of what the text claims. They run
with the other cells, so that a page cannot drift from the product, and no reader sees them.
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
CHECK = re.compile(r"^<!-- check\n(.*?)\n-->\n", re.MULTILINE | re.DOTALL)
PICTURE = re.compile(r"^!\[.*\]\((\S+\.png)\)$", re.MULTILINE)
LINK = re.compile(r"\[([^][]+)\]\((\S+?)\.md\S*?\)")
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def code_cells(markdown: str) -> list[nbformat.NotebookNode]:
    """The blocks and the checks, in their order on the page."""
    found = sorted([*BLOCK.finditer(markdown), *CHECK.finditer(markdown)], key=re.Match.start)
    return [
        new_code_cell(each[1], metadata={"tags": ["check"] if each.re is CHECK else []})
        for each in found
    ]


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
    return [cell.outputs for cell in notebook.cells if not cell.metadata.tags]


def for_download(markdown: str, outputs: list[list[nbformat.NotebookNode]]) -> str:
    """The notebook's file. Its pictures are among the outputs, so the text leaves them out."""
    pieces = BLOCK.split(LINK.sub(relink, PICTURE.sub("", CHECK.sub("", markdown))))
    cells, results = [], enumerate(outputs, 1)
    for position, piece in enumerate(pieces):
        if position % 2:
            number, shown = next(results)
            shown = [
                nbformat.from_dict({**each, "execution_count": number})
                if "execution_count" in each
                else each
                for each in shown
            ]
            cells.append(new_code_cell(piece, outputs=shown, execution_count=number))
        elif piece.strip():
            cells.append(new_markdown_cell(re.sub(r' title="(.*)"\n', r"\n# \1\n", piece.strip())))
    notebook = new_notebook(cells=cells, metadata={"kernelspec": KERNEL})
    nbformat.validate(notebook)
    return nbformat.writes(notebook)


def relink(link: re.Match) -> str:
    """A tutorial's neighbours are notebooks too. The rest of the manual is not beside it."""
    return link[1] if "/" in link[2] else f"[{link[1]}]({link[2]}.ipynb)"
