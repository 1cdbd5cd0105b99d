"""Install three folders and cli.py as one package, and hand the staged sources to mypyc."""

import runpy
import sys
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

staging = runpy.run_path("fast/staging.py")
FOLDERS = {"doscount": "doscount", "doscount.refimpl": "refimpl", "doscount.fast": "fast"}
extensions = []
describing = {"egg_info", "dist_info", "sdist"} & set(sys.argv)  # these need nothing compiled
if not describing and staging["has_compiler"]():
    FOLDERS["doscount.fast"] = str(staging["stage"](Path("build/stage")))
    extensions = staging["extensions"](Path("build/stage"))


class BuildWithCli(build_py):
    """Add the top-level cli.py to the package."""

    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        modules: list[tuple[str, str, str]]
        modules = super().find_package_modules(package, package_dir)  # type: ignore[no-untyped-call]
        return [*modules, (package, "cli", "cli.py")] if package == "doscount" else modules


setup(
    packages=[
        name
        for package, folder in FOLDERS.items()
        for name in [package, *(f"{package}.{inner}" for inner in find_packages(folder))]
    ],
    package_dir=FOLDERS,
    package_data={"": ["py.typed", "*.md"]},
    include_package_data=False,
    ext_modules=extensions,
    options={"editable_wheel": {"mode": "strict"}},  # the default mode cannot place cli.py
    cmdclass={"build_py": BuildWithCli},
)
