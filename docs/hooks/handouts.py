"""Adds a page for the handout of each assignment, on which it can also be done."""

from mkdocs.structure.files import File

from doscount.course.assignments import NAMES
from doscount.course.folder import handout

IN_THE_BROWSER = """
## Or do it here

This page runs the same checks, with nothing to install. Write your functions in `solution.py`, and
try them in `experiment.py`. Python here has its standard library only. Your work stays in this
browser alone: **Download** gives the folder to hand in.

<!-- assignment: {} -->
"""


def on_files(files, config):
    for name in NAMES:
        page = handout(name) + IN_THE_BROWSER.format(name)
        files.append(File.generated(config, f"handouts/{name}.md", content=page))
    return files
