"""Stage the package, and hand the algorithms to mypyc. See docs/installing.md."""

import shutil
import sys
import tomllib
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

sys.path.insert(0, str(Path(__file__).parent))

from fast import compiling, staging

del sys.path[0]


class BuildAfresh(build_py):
    """Keep what an earlier build left, such as a module since deleted, out of the wheel."""

    def run(self) -> None:
        shutil.rmtree(Path(self.build_lib, "doscount"), ignore_errors=True)
        super().run()


if {"egg_info", "dist_info", "sdist"} & set(sys.argv):  # these only describe the project
    groups = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["dependency-groups"]
    setup(packages=["doscount"], setup_requires=groups["compile"] if compiling.is_wanted() else [])
else:
    editable = "editable_wheel" in sys.argv  # then `root` itself is put on Python's path
    root = Path("build", "editable" if editable else "stage")
    staging.stage_package(root, linked=editable)
    extensions = []
    if compiling.is_wanted():
        staging.stage_fast(root / "doscount" / "fast")
        extensions = compiling.extensions(root / "doscount" / "fast")
    setup(
        packages=find_packages(root),
        package_dir={"": str(root)},
        package_data={"": ["*"]},
        include_package_data=False,
        ext_modules=extensions,
        cmdclass={"build_py": BuildAfresh, "build_ext": compiling.BuildInParallel},
    )
