"""Turn `refimpl/` into the sources of `doscount.fast`. Only setup.py uses this."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

USES_NATIVE = re.compile(r"^from \.+native import", re.MULTILINE)
# No fused multiply-adds, which would round differently from the interpreter; wrapping integers
# for the hash function; and leave to inline calls between the modules of one library.
UNIX_FLAGS = ["-ffp-contract=off", "-fwrapv", "-fno-math-errno", "-fvisibility=hidden"]
# Help with inlining. Clang has no such limit, and must be told that this is no error.
UNIX_FLAGS += ["-finline-limit=400", "-Wno-ignored-optimization-argument"]
UNIX_FLAGS += ["-include", "fast/hints.h"]
IN_BOUNDS = re.compile(r"= (\(uint64_t\)\w+ < \(uint64_t\)\w+);")


def has_compiler() -> bool:
    """Whether a trivial C extension compiles here. If so, any later error fails the build."""
    from setuptools import Distribution, Extension
    from setuptools.errors import BaseError, CCompilerError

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


def stage(root: Path) -> Path:
    """Copy the algorithms to `root`/doscount/fast, with the native types in place of Python's."""
    package = root / "doscount" / "fast"
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree("refimpl", package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("__init__.py", "native.py"):
        shutil.copy2(Path("fast", name), package)
    (package.parent / "__init__.py").touch()
    return package


def expect_in_bounds(generated: Path) -> None:
    """Mark each test of an index as likely to pass, or every access jumps over the negative case.

    The tests stay. If mypyc comes to write them differently, only the speed is lost.
    """
    code = generated.read_text(encoding="utf-8")
    generated.write_text(IN_BOUNDS.sub(r"= likely(\1);", code), encoding="utf-8")


def extensions(root: Path) -> list[Any]:
    """Compile the modules that use the native types. The others are NumPy, and are only copied."""
    from mypyc.build import mypycify

    sources = [
        str(path)
        for path in sorted((root / "doscount" / "fast").rglob("*.py"))
        if path.name == "native.py" or USES_NATIVE.search(path.read_text(encoding="utf-8"))
    ]
    # From the project's root, the name `doscount` would otherwise mean the checkout's folder.
    os.environ["MYPYPATH"] = str(root.resolve())
    options = ["--config-file=", "--ignore-missing-imports", f"--cache-dir={root / 'cache'}"]
    modules: list[Any] = mypycify(
        [*options, *sources],
        opt_level="3",
        debug_level="0",
        group_name="doscount.fast.kernels",
        target_dir=str(root / "c"),
    )
    for generated in (root / "c").rglob("__native*.c"):
        expect_in_bounds(generated)
    if sys.platform != "win32":
        for module in modules:
            module.extra_compile_args = [*module.extra_compile_args, *UNIX_FLAGS]
    return modules
