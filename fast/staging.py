"""Lay three folders and cli.py out as the one package `doscount`. Only setup.py uses this."""

import hashlib
import json
import shutil
from pathlib import Path

LEFTOVERS = shutil.ignore_patterns("__pycache__")


def stage_package(root: Path, linked: bool) -> None:
    """Make `root`/doscount, with an empty `fast`: of copies, or of links so that edits show."""
    shutil.rmtree(root, ignore_errors=True)
    package = root / "doscount"
    (package / "fast").mkdir(parents=True)
    shutil.copy("fast/__init__.py", package / "fast")
    own = [it for it in Path("doscount").glob("[!.]*") if it.name not in ("__pycache__", "refimpl")]
    for source in [*own, Path("refimpl"), Path("cli.py")]:
        if linked:
            (package / source.name).symlink_to(source.resolve(), source.is_dir())
        elif source.is_dir():
            shutil.copytree(source, package / source.name, ignore=LEFTOVERS)
        else:
            shutil.copy(source, package)


def stage_fast(fast: Path) -> None:
    """Copy the algorithms to `fast`, with the native types in place of Python's.

    The digests let `doscount.runs.backend` tell when `refimpl/` has been edited since.
    """
    shutil.copytree("refimpl", fast, ignore=LEFTOVERS, dirs_exist_ok=True)
    digests = {
        path.relative_to(fast).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in fast.rglob("[!.]*.py")
    }
    (fast / "sources.json").write_text(json.dumps(digests, indent=0, sort_keys=True))
    for name in ("__init__.py", "native.py"):
        shutil.copy(Path("fast", name), fast)
