from pathlib import Path

import pytest
from hypothesis import settings

import doscount.fast
import doscount.refimpl

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.register_profile("fuzz", deadline=5000, max_examples=30_000, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """The tests run on the installed package, so refuse one that is older than the checkout."""
    reference = Path(doscount.refimpl.__file__).parent
    compiled = Path(doscount.fast.__file__).parent
    copies = [("refimpl", reference), ("doscount", reference.parent)]
    if (compiled / "stream.py").exists():
        copies.append(("refimpl", compiled))
    pairs = [
        (source, folder / source.relative_to(ROOT / name))
        for name, folder in copies
        for source in (ROOT / name).rglob("*.py")
        if not (folder == compiled and source.name in ("native.py", "__init__.py"))
    ]
    pairs += [(ROOT / "cli.py", reference.parent / "cli.py")]
    pairs += [(ROOT / "fast/native.py", compiled / "native.py")]
    for source, copy in pairs:
        if not copy.exists() or copy.read_bytes() != source.read_bytes():
            pytest.exit(f"{source} differs from the installed copy: run `pip install .` again", 1)
