"""Adds a page for the handout of each assignment."""

from mkdocs.structure.files import File

from doscount.course.assignments import NAMES
from doscount.course.folder import handout


def on_files(files, config):
    for name in NAMES:
        files.append(File.generated(config, f"handouts/{name}.md", content=handout(name)))
    return files
