"""What is wrong with the installation of the native solvers."""

from importlib import metadata

BUNDLED_BY_GANAK = ("pyapproxmc", "pycryptosat")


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
