"""Runs each tutorial once, as a notebook, and puts what it prints and draws on its page.

The page offers that notebook for download, and its code as a script. Results are kept in
`build/tutorials` for as long as neither the tutorial's code nor the package changes.
"""

import functools
import hashlib
import json
import logging
from pathlib import Path

import listings
import nbformat
import notebooks
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File
from nbclient.exceptions import CellExecutionError

import doscount.refimpl

CACHE = Path(__file__).parents[2] / "build" / "tutorials"
OUTPUTS = "outputs.json"
OFFER = """

To run and change this page's code, download it as a [notebook]({0}.ipynb){{download="{0}.ipynb"}}
or as a [script]({0}.py){{download="{0}.py"}}.

"""


@functools.cache
def package_digest() -> str:
    digest = hashlib.sha256(Path(notebooks.__file__).read_bytes())
    for package in (doscount, doscount.refimpl):
        for source in sorted(Path(package.__file__).resolve().parent.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()


def results(page: File) -> tuple[Path, list]:
    """The folder with a tutorial's pictures, and each block's outputs. Runs it if need be."""
    markdown = listings.filled(page.content_string)
    code = [cell.source for cell in notebooks.code_cells(markdown)]
    folder = CACHE / hashlib.sha256(repr((code, package_digest())).encode()).hexdigest()[:16]
    if not (folder / OUTPUTS).exists():
        logging.getLogger("mkdocs").info(f"Running {page.src_uri}")
        folder.mkdir(parents=True, exist_ok=True)
        try:
            outputs = notebooks.execute(markdown, folder)
        except CellExecutionError as error:
            raise PluginError(f"{page.src_uri}: {error}") from None
        (folder / OUTPUTS).write_text(json.dumps(outputs))
    return folder, nbformat.from_dict(json.loads((folder / OUTPUTS).read_text()))


def is_tutorial(file: File) -> bool:
    return file.src_uri.startswith("tutorials/")


def on_files(files, config):
    package_digest.cache_clear()
    for page in list(filter(is_tutorial, files.documentation_pages())):
        markdown, (folder, outputs) = page.content_string, results(page)
        made = {path.name: path.read_bytes() for path in folder.glob("*.png")}
        made[f"{page.name}.py"] = "\n\n".join(notebooks.BLOCK.findall(markdown)) + "\n"
        made[f"{page.name}.ipynb"] = notebooks.for_download(listings.filled(markdown), outputs)
        for name, content in made.items():
            files.append(File.generated(config, f"tutorials/{name}", content=content))
    return files


def on_page_markdown(markdown: str, page, **_) -> str:
    if not is_tutorial(page.file):
        return markdown
    outputs = iter(results(page.file)[1])

    def with_output(block) -> str:
        text = "".join(each.text for each in next(outputs) if each.get("name") == "stdout")
        return f"{block[0]}\n\n```{{.text .printed .no-copy}}\n{text}```" if text else block[0]

    markdown = notebooks.BLOCK.sub(with_output, notebooks.CHECK.sub("", markdown))
    return markdown.replace("\n\n## ", OFFER.format(page.file.name) + "## ", 1)
