"""Stale builds and clashing solvers, on imitations of an installation.

`.ci/packaging` tries the real ones.
"""

import json
import os
import runpy
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT, cli

from doscount.runs import backend, solvers, sources

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PROBE = """
import json, doscount
from doscount.refimpl import stream
from doscount.runs.sources import digest
result = doscount.estimate([[1]], method="exact", jobs=1)
print(json.dumps([hasattr(stream, "EDITED"), result.backend, " ".join(result.warnings), digest()]))
"""


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    folder = tmp_path / "my checkout"
    for name in ("doscount", "refimpl", "fast"):
        shutil.copytree(ROOT / name, folder / name, symlinks=True)
    shutil.copy(ROOT / "cli.py", folder)
    monkeypatch.chdir(folder)
    monkeypatch.delenv("DOSCOUNT_BACKEND", raising=False)
    return folder


def install(checkout, linked):
    """All that a build does, short of running mypyc."""
    staging, site = runpy.run_path("fast/staging.py"), checkout.parent / "site"
    staging["stage_package"](site, linked)
    staging["stage_fast"](site / "doscount" / "fast")
    return site


def edit(path):
    path.write_text(path.read_text() + "EDITED = True\n")


def probe(site, code=PROBE):
    environment = {**os.environ, "PYTHONPATH": str(site)}
    return json.loads(subprocess.check_output([sys.executable, "-P", "-c", code], env=environment))


@pytest.mark.parametrize("links", [True, False])
def test_a_plain_clone_runs_its_own_algorithms(checkout, links):
    if not links:  # git then writes the link's target into a file
        (checkout / "doscount" / "refimpl").unlink()
        (checkout / "doscount" / "refimpl").write_text("../refimpl")
    edit(checkout / "refimpl" / "stream.py")
    edited, chosen, *_ = probe(checkout, PROBE + "import doscount.cli")
    assert (edited, chosen) == (True, "ref")


def test_an_editable_install_runs_the_edit_and_calls_its_build_stale(checkout):
    site = install(checkout, linked=True)
    package = site / "doscount"
    assert sources.edited_since_compiling(package / "refimpl", package / "fast") == []
    edit(checkout / "refimpl" / "stream.py")
    edited, chosen, warnings, digest = probe(site)
    assert (edited, chosen) == (True, "ref")
    assert "stale (refimpl/stream.py changed)" in warnings
    assert digest != sources.digest()
    for name in ("doscount/new.py", "refimpl/new.py"):
        (checkout / name).write_text("print(end='1')")
    assert probe(site, "import doscount.new, doscount.refimpl.new") == 11


def test_a_copied_install_says_that_its_checkout_has_changed(checkout):
    site = install(checkout, linked=False)
    (site / "doscount-1.dist-info").mkdir()
    origin = {"url": checkout.as_uri(), "dir_info": {}}
    (site / "doscount-1.dist-info" / "direct_url.json").write_text(json.dumps(origin))
    assert sources.edited_since_installing(site / "doscount") == []
    files = [checkout / name for name in ("cli.py", "doscount/errors.py", "refimpl/stream.py")]
    for file in files:
        edit(file)
    assert sources.edited_since_installing(site / "doscount") == files
    edited, _, warnings, digest = probe(site)
    assert not edited
    assert f"stale ({files[0]} and 2 more changed), and runs the old code" in warnings
    assert digest == sources.digest()
    (checkout / "cli.py").unlink()  # no checkout any more
    assert sources.edited_since_installing(site / "doscount") == []


def test_without_the_compiled_back_end_a_run_says_so_unless_ref_was_asked_for(monkeypatch):
    monkeypatch.setattr(backend, "why_not_compiled", lambda: "not built")
    monkeypatch.delenv("DOSCOUNT_BACKEND", raising=False)
    chosen, (notice,) = backend.choose(None)
    assert chosen == "ref"
    assert notice.startswith("not built, so this run uses the reference")
    with pytest.raises(backend.NotCompiled):
        backend.twin(len, "fast")
    monkeypatch.setenv("DOSCOUNT_BACKEND", "ref")
    assert backend.choose(None) == backend.choose("ref") == ("ref", [])


@pytest.mark.compiled
def test_the_version_names_the_back_end():
    assert "fast, compiled" in cli("--version").stdout


def test_a_missing_argument_is_named():
    """Typer before 0.18 passed None on instead."""
    done = cli("count")
    assert done.returncode == 2
    assert "Missing argument" in done.stderr


@pytest.mark.parametrize(
    ("python", "system", "machine", "wheel"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.13", "linux", "aarch64", True),
        ("3.13", "darwin", "arm64", True),
        ("3.14", "linux", "x86_64", False),
        ("3.12", "darwin", "x86_64", False),
        ("3.12", "win32", "AMD64", False),
    ],
)
def test_ganak_is_asked_for_only_in_its_extra_and_where_it_has_a_wheel(
    python, system, machine, wheel
):
    assert not [line for line in PROJECT["dependencies"] if "ganak" in line]
    (line,) = (line for line in PROJECT["optional-dependencies"]["solvers"] if "ganak" in line)
    place = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert Requirement(line).marker.evaluate(place) == wheel


def test_ganak_beside_a_solver_that_it_bundles_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [str(tmp_path)])
    for name, clash in ("pycryptosat", False), ("pyganak", True):
        assert solvers.ganak_clash() is None
        folder = tmp_path / name / f"{name}-1.dist-info"
        folder.mkdir(parents=True)
        (folder / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        sys.path.append(str(folder.parent))
        assert ("pip uninstall pycryptosat`" in str(solvers.ganak_clash())) == clash
