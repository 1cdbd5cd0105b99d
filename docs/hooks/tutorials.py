"""Runs the code of each tutorial, and puts what it prints and draws on its page.

The `python` blocks of a page form one script, which the page also offers for download. Results
are kept in `build/tutorials` for as long as neither that script nor the package changes.
"""

import contextlib
import hashlib
import io
import json
import re
from pathlib import Path

import matplotlib

import doscount.refimpl

BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
CACHE = Path(__file__).parents[2] / "build" / "tutorials"
PRINTED = "printed.json"


def run(markdown: str, folder: Path) -> tuple[list[str], dict]:
    """What each block prints, and the names that they define. Pictures go into `folder`."""
    matplotlib.use("agg")
    from matplotlib import pyplot

    printed, names = [], {}
    with contextlib.chdir(folder):
        for code in BLOCK.findall(markdown):
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(code, names)
            printed.append(output.getvalue())
    pyplot.close("all")
    return printed, names


def script(markdown: str) -> str:
    return "\n".join(BLOCK.findall(markdown))


def results(markdown: str) -> Path:
    """The folder with a tutorial's output, which is made if it is not there."""
    digest = hashlib.sha256(repr(BLOCK.findall(markdown)).encode())
    for package in (doscount, doscount.refimpl):
        for source in sorted(Path(package.__file__).resolve().parent.rglob("*.py")):
            digest.update(source.read_bytes())
    folder = CACHE / digest.hexdigest()[:16]
    if not (folder / PRINTED).exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / PRINTED).write_text(json.dumps(run(markdown, folder)[0]))
    return folder


def is_tutorial(file) -> bool:
    return file.src_uri.startswith("tutorials/")


def on_files(files, config):
    from mkdocs.structure.files import File

    for page in list(filter(is_tutorial, files.documentation_pages())):
        made = {path.name: path.read_bytes() for path in results(page.content_string).glob("*.png")}
        made[f"{page.name}.py"] = script(page.content_string)
        for name, content in made.items():
            files.append(File.generated(config, f"tutorials/{name}", content=content))
    return files


def on_page_markdown(markdown: str, page, **_) -> str:
    if not is_tutorial(page.file):
        return markdown
    printed = iter(json.loads((results(markdown) / PRINTED).read_text()))

    def with_output(block: re.Match) -> str:
        text = next(printed)
        return f"{block[0]}\n\n```{{.text .printed .no-copy}}\n{text}```" if text else block[0]

    name = f"{page.file.name}.py"
    offer = f"\n\nAll the code of this page is in one script: [{name}]({name}){{download}}.\n"
    return BLOCK.sub(with_output, markdown) + offer
