"""The build rewrites mypyc's C by patterns. One that matches nothing would silently lose speed."""

import ast
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

units = runpy.run_path(str(ROOT / "fast" / "units.py"))
SOURCE = """
from librt.vecs import vec
from mypy_extensions import i64

class Rows:
    def __init__(self) -> None:
        self.words = vec[i64]()

    def clear(self, words: i64) -> None:
        for word in range(words):
            self.words[word] = 0

    def at(self, index: i64) -> i64:
        return self.words[index // 3 % index]
"""


def methods_in(folder):
    for path in (ROOT / "refimpl" / folder).rglob("*.py"):
        for owner in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(owner, ast.ClassDef):
                functions = (it for it in owner.body if isinstance(it, ast.FunctionDef))
                yield from ((f"{owner.name}___{it.name}", it) for it in functions)


def test_the_side_branches_exist():
    named = re.findall(r"[A-Z]\w+___\w+", units["SIDE_BRANCH"].pattern)
    assert named and set(named) <= dict(methods_in("")).keys()


def test_the_rows_loop_over_a_local_called_word():
    loops = [
        loop
        for name, method in methods_in("annealing")
        for loop in ast.walk(method)
        if name.startswith("Rows___") and isinstance(loop, ast.For)
    ]
    assert any(ast.unparse(loop.target) == "word" for loop in loops)


def test_the_patterns_match_what_mypyc_writes(tmp_path):
    build = pytest.importorskip("mypyc.build")
    # mypyc names a module by its package too only while another module has the same name.
    files = [str(it.relative_to(ROOT / "refimpl")) for it in (ROOT / "refimpl").rglob("rows.py")]
    for path in map(tmp_path.joinpath, files):
        path.parent.mkdir(parents=True)
        path.with_name("__init__.py").touch()
        path.write_text(SOURCE if path.parent.name == "annealing" else "")
    script = f"from mypyc.build import mypycify; mypycify({files}, group_name='kernels')"
    subprocess.run([sys.executable, "-I", "-c", script], cwd=tmp_path, check=True)
    code = max((path.read_text() for path in tmp_path.rglob("__native*.c")), key=len)
    made = {unit.name: unit for unit in units["cut"](code, Path(build.include_dir()))}
    (hot,) = (unit.code for unit in made.values() if unit.level == 3)
    assert re.search(r"WIDE_VECTORS [^\n]*Rows___clear", hot)
    at, clear = (re.search(rf"___{it}\(.*?^}}", hot, re.M | re.S)[0] for it in ("at", "clear"))
    assert "= likely(" in at and not units["IN_BOUNDS"].search(hot)
    assert "= likely(" not in clear  # it has lost its tests of indices
    assert re.search(r"gnu_inline[^\n]*CPyInt64_", hot)
    assert "Rows_____init__" in made["constructors"].code and made["runtime"].code
