"""Where the optional solvers are installed, and what is wrong with that."""

from importlib import metadata, util
from pathlib import Path

BUNDLED_BY_GANAK = ("pyapproxmc", "pycryptosat")


def home_of(package: str) -> Path | None:
    """The folder from which it is imported, if it is installed."""
    spec = util.find_spec(package)
    if spec is None or spec.origin is None:
        return None
    return Path(spec.origin).parents[1 if spec.submodule_search_locations else 0]


def ganak_clash() -> str | None:
    """A warning if pyganak is installed beside a distribution whose files it also owns."""
    others = " ".join(filter(_is_installed, BUNDLED_BY_GANAK))
    if not others or not _is_installed("pyganak"):
        return None
    return (
        f"pyganak brings its own copy of {others.replace(' ', ' and ')}, also installed here, and "
        f"each overwrites the other's files; run `pip uninstall {others}` and then "
        "`pip install --force-reinstall pyganak`"
    )


def _is_installed(name: str) -> bool:
    try:
        metadata.distribution(name)
    except metadata.PackageNotFoundError:
        return False
    return True
