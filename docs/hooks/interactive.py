"""Replaces `<!-- lab: ising -->` and `<!-- assignment: focused -->` by what runs in the browser.

The code is in `browser/`. Python for the browser (Pyodide), the editor and the charts come from
npm, and are copied into the site. Without npm, each of these places says what to install.
"""

import ast
import html
import importlib
import io
import json
import logging
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from mkdocs.structure.files import File
from mkdocs.utils import get_relative_url

from doscount.course.assignments import NAMES, checks_of
from doscount.course.folder import SOLUTION, handout, starter

ROOT = Path(__file__).parents[2]
BROWSER = ROOT / "browser"
ASSETS = "assets/browser"
MARK = re.compile(r"<!-- (lab|assignment): ([\w-]+) -->")
CHECK_SECONDS = 30
# What the browser's Python imports of the package. It needs the standard library alone.
SOURCES = (
    "doscount/__init__.py",
    "doscount/errors.py",
    "doscount/course/**/*.py",
    "doscount/course/**/handout.md",
    "refimpl/__init__.py",
    "refimpl/textbook/*.py",
    "refimpl/splitting/__init__.py",
    "refimpl/splitting/theorem.py",
)
NOTICE = '<div class="admonition note"><p class="admonition-title">{}</p><p>{}</p></div>'
NOT_BUILT = NOTICE.format(
    "This copy of the site cannot run Python",
    "Install Node.js 20.19 or later, with npm, and run <code>mkdocs build</code> again. "
    "It then fetches Pyodide, which is Python for the browser, from npm.",
)
NOT_RUNNING = NOTICE.format(
    "This needs JavaScript and a web server",
    "If you opened the site as a file, run <code>python -m http.server --bind 127.0.0.1</code> "
    "in its folder, and open the address that it prints.",
)
log = logging.getLogger("mkdocs")


def is_installed() -> bool:
    """Whether npm has brought each package, in the version that is pinned."""
    for name, version in json.loads((BROWSER / "package.json").read_bytes())[
        "dependencies"
    ].items():
        about = BROWSER / "node_modules" / name / "package.json"
        if not about.exists() or json.loads(about.read_bytes())["version"] != version:
            return False
    return True


def from_npm() -> dict[str, bytes]:
    """The scripts and Pyodide, by their names. There are none if npm cannot bring them."""
    node, npm = shutil.which("node"), shutil.which("npm")
    if node and npm and not is_installed():
        log.info("Fetching Pyodide from npm")
        command = [npm, "install", "--omit=dev", "--fetch-retries=0", "--fetch-timeout=60000"]
        subprocess.run(command, cwd=BROWSER, stdout=subprocess.DEVNULL)
    if node and is_installed():
        with tempfile.TemporaryDirectory() as folder:
            if subprocess.run([node, BROWSER / "build.js", folder]).returncode == 0:
                made = filter(Path.is_file, Path(folder).rglob("*"))
                return {path.relative_to(folder).as_posix(): path.read_bytes() for path in made}
            log.warning("The scripts of the labs could not be built")
    log.info("The labs will not run: they need Node.js 20.19 or later, and packages from npm")
    return {}


def python_sources() -> bytes:
    """A zip of what the worker imports. In place of each reference solution it has the starter."""
    texts = {f"labs/{path.name}": path.read_bytes() for path in BROWSER.glob("labs/*.py")}
    for path in (path for pattern in SOURCES for path in ROOT.glob(pattern)):
        inside = path.relative_to(ROOT).as_posix().removeprefix("doscount/")
        texts[f"doscount/{inside}"] = path.read_bytes()
    for name in NAMES:
        package = checks_of(name).__package__.replace(".", "/")
        texts[f"{package}/{SOLUTION}"] = starter(name).encode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in sorted(texts.items()):
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def lab(name: str) -> dict:
    if str(BROWSER) not in sys.path:
        sys.path.append(str(BROWSER))
    name = name.replace("-", "_")
    module, files, lines = importlib.import_module(f"labs.{name}"), {}, {}
    for stem, function in module.FILES.items():
        file = f"{stem}.py"
        files[file] = (ROOT / "refimpl" / "textbook" / file).read_text(encoding="utf-8")
        starts = {getattr(node, "name", ""): node.lineno for node in ast.parse(files[file]).body}
        lines[file] = starts[function]
    return {"name": name, "files": files, "lines": lines, "sliders": module.SLIDERS}


def assignment(name: str) -> dict:
    examples = re.findall(r"^```python\n(.*?)^```", handout(name), re.MULTILINE | re.DOTALL)
    answers = "# Answers to the questions\n\n1.\n"
    files = {SOLUTION: starter(name), "experiment.py": "\n".join(examples), "answers.md": answers}
    checks = [check.__name__ for check in checks_of(name).CHECKS]
    return {"name": name, "files": files, "checks": checks, "seconds": CHECK_SECONDS}


def on_files(files, config):
    if made := from_npm():
        made["python.zip"] = python_sources()
        made["bench.css"] = (BROWSER / "page" / "bench.css").read_bytes()
    for name, content in made.items():
        files.append(File.generated(config, f"{ASSETS}/{name}", content=content))
    return files


def on_page_content(content: str, page, files, **_) -> str:
    def bench(mark: re.Match) -> str:
        plan = html.escape(json.dumps({"lab": lab, "assignment": assignment}[mark[1]](mark[2])))
        if files.get_file_from_path(f"{ASSETS}/main.js") is None:
            return NOT_BUILT
        assets = get_relative_url(ASSETS, page.url)
        return (
            f'<link rel="stylesheet" href="{assets}/bench.css">'
            f'<div class="bench" data-search-exclude data-bench="{plan}">{NOT_RUNNING}</div>'
            f'<script type="module" src="{assets}/main.js"></script>'
        )

    return MARK.sub(bench, content)
