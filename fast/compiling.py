"""Compile the staged `doscount.fast` with mypyc, on all cores. Only setup.py uses this."""

import gc
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

from .units import Unit, cut, declarations

WORK = Path("build/mypyc")
UNITS = WORK / "c" / "doscount" / "fast"  # beside the headers that mypyc writes
USES_NATIVE = re.compile(r"^from \.+native import", re.MULTILINE)
# No fused multiply-adds, which would round differently from the interpreter; wrapping integers
# for the hash function; and no warnings, since nobody wrote this C.
FLAGS = ["-ffp-contract=off", "-fwrapv", "-fno-math-errno", "-w", "-Ifast"]
# GCC must inline more than it would, and believe `likely` even fifty times in a row.
FLAGS += ["-finline-limit=400", "--param=builtin-expect-probability=99"]


def is_wanted() -> bool:
    """Whether to compile. Once a trivial extension has compiled, any error fails the build."""
    choice = os.environ.get("DOSCOUNT_COMPILE") or "1"
    if choice not in ("0", "1"):
        sys.exit(f"doscount: DOSCOUNT_COMPILE must be 0 or 1, not {choice!r}")
    return choice == "1" and _has_compiler()


def _has_compiler() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "probe.c")
        source.write_text("#include <Python.h>\nPyMODINIT_FUNC PyInit_probe(void) { return 0; }\n")
        probe = Distribution({"ext_modules": [Extension("probe", [str(source)])]})
        command: Any = probe.get_command_obj("build_ext")
        command.build_lib = command.build_temp = folder
        try:
            probe.run_command("build_ext")
        except (BaseError, CCompilerError, OSError):
            print("doscount: no working C compiler; installing the reference only", file=sys.stderr)
            return False
    return True


def is_clang(command: list[str]) -> bool:
    """By what it says of itself, for on a Mac even `gcc` is Clang."""
    return b"clang" in subprocess.run([*command, "--version"], capture_output=True).stdout


def extensions(fast: Path) -> list[Any]:
    """The library of all modules that use the native types, then a small loader for each.

    The other modules are NumPy, and stay as they are.
    """
    from mypyc.build import mypycify

    shutil.rmtree(WORK, ignore_errors=True)
    copy = shutil.copytree(fast, WORK / "doscount" / "fast")
    (WORK / "doscount" / "__init__.py").touch()  # the real one would have mypy read the product
    sources = [
        str(path)
        for path in sorted(copy.rglob("[!.]*.py"))
        if path.name == "native.py" or USES_NATIVE.search(path.read_text(encoding="utf-8"))
    ]
    # From the project's root, the name `doscount` would otherwise mean the checkout's folder.
    os.environ["MYPYPATH"] = str(WORK.resolve())
    options = ["--config-file=", "--ignore-missing-imports", f"--cache-dir={os.devnull}"]
    gc.disable()  # collecting mypy's millions of objects, now or at exit, would take seconds
    modules: list[Any] = mypycify(
        [*options, *sources],
        debug_level="0",
        group_name="doscount.fast.kernels",  # one group lets mypyc prove that attributes are set
        target_dir=str(WORK / "c"),
    )
    gc.freeze()
    gc.enable()
    return modules


class BuildInParallel(build_ext):
    """With GCC or Clang, compile the library as many units, each with its own optimisation."""

    def build_extensions(self) -> None:
        from mypyc.build import include_dir

        if self.compiler.compiler_type != "unix":
            return super().build_extensions()
        library, *loaders = self.extensions
        code = Path(library.sources[0]).read_text(encoding="utf-8")
        units = cut(code, Path(include_dir()))
        units.sort(key=lambda unit: (unit.name != "runtime", -len(unit.code)))  # slowest first
        self.precompile_header(code, library)
        affinity = getattr(os, "sched_getaffinity", None)
        with ThreadPoolExecutor(len(affinity(0)) if affinity else os.cpu_count()) as pool:
            objects = pool.map(lambda unit: self.compile_unit(unit, library), units)
            list(pool.map(lambda loader: self.build_loader(loader, library), loaders))
            library.sources, library.extra_objects = [], list(objects)
        self.build_extension(library)

    def precompile_header(self, code: str, library: Extension) -> None:
        """Every unit starts with common.h. GCC reads common.h.gch instead, where that fits.

        Clang would not read it, and refuses to make one for the two architectures of a Mac.
        """
        header = '#include "hints.h"\n' + declarations(code)
        (UNITS / "common.h").write_text(header, encoding="utf-8")
        if not is_clang(self.compiler.compiler_so):
            compiled = self.compile_code(Unit("common", header, 3), library, "-xc-header")
            shutil.move(compiled, UNITS / "common.h.gch")

    def build_loader(self, loader: Extension, library: Extension) -> None:
        code = Path(*loader.sources).read_text(encoding="utf-8")
        unit = Unit(f"{loader.name}.loader", code, 3)
        loader.sources, loader.extra_objects = [], [self.compile_unit(unit, library)]
        self.build_extension(loader)

    def compile_unit(self, unit: Unit, library: Extension) -> str:
        if unit.name == "runtime":  # which defines what the header declares
            return self.compile_code(unit, library)
        return self.compile_code(unit._replace(code='#include "common.h"\n' + unit.code), library)

    def compile_code(self, unit: Unit, library: Extension, *first_flags: str) -> str:
        source = UNITS / f"{unit.name}.unit.c"
        source.write_text(unit.code, encoding="utf-8")
        objects: list[str] = self.compiler.compile(
            [str(source)],
            output_dir=self.build_temp,
            include_dirs=library.include_dirs,
            extra_preargs=list(first_flags),
            extra_postargs=[*library.extra_compile_args, *FLAGS, f"-O{unit.level}"],
        )
        return objects[0]
