"""Digests of the package's own source, which tell when two copies of it differ."""

import functools
import hashlib
import importlib.util
import json
import os
from pathlib import Path
from urllib.parse import urlparse

Digests = dict[str, str]  # by the file's path within the package


def folder_of(package: str) -> Path:
    """Where `refimpl` or `fast` is imported from. A clone may use an installed copy's `fast`."""
    spec = importlib.util.find_spec(f"doscount.{package}")
    return Path(str(spec and spec.origin)).parent


def digests_of(folder: Path, prefix: str = "") -> Digests:
    """Of the Python files in and below `folder`, other than the back end `fast`."""
    found = {}
    for parent, folders, files in os.walk(folder, followlinks=True):
        folders[:] = set(folders) - {"__pycache__", "fast"}
        for path in (Path(parent, name) for name in files if name.endswith(".py")):
            if not path.name.startswith(".") and path.exists():  # editors leave dangling links
                name = prefix + path.relative_to(folder).as_posix()
                found[name] = hashlib.sha256(path.read_bytes()).hexdigest()
    return found


def _different(first: Digests, second: Digests) -> list[str]:
    return sorted({name for name, _ in first.items() ^ second.items()})


@functools.cache
def digest() -> str:
    """One short name for all the source that this process runs."""
    found = digests_of(Path(__file__).resolve().parents[1])
    found |= digests_of(folder_of("refimpl"), "refimpl/")
    found.pop("cli.py", None)
    return hashlib.sha256(json.dumps(found, sort_keys=True).encode()).hexdigest()[:12]


def edited_since_compiling(refimpl: Path, fast: Path) -> list[str]:
    """The files of `refimpl` that are not what `fast` was compiled from."""
    record = fast / "sources.json"
    if not record.exists():
        return []
    compiled = json.loads(record.read_text())
    return [f"refimpl/{name}" for name in _different(compiled, digests_of(refimpl))]


def edited_since_installing(package: Path) -> list[Path]:
    """Where pip copied `package` from a checkout: the files there that now differ from it."""
    for record in package.parent.glob("doscount-*.dist-info/direct_url.json"):
        origin = json.loads(record.read_text())
        if "dir_info" not in origin:  # an archive, or a git URL
            continue
        from urllib.request import url2pathname

        checkout = Path(url2pathname(urlparse(origin["url"]).path))
        if not os.access(checkout / "cli.py", os.R_OK):  # gone since, or someone else's
            continue
        there = digests_of(checkout / "doscount") | digests_of(checkout / "refimpl", "refimpl/")
        there["cli.py"] = hashlib.sha256((checkout / "cli.py").read_bytes()).hexdigest()
        return [
            checkout / ("" if name.startswith(("refimpl/", "cli.py")) else "doscount") / name
            for name in _different(there, digests_of(package))
        ]
    return []
