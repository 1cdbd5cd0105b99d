"""Seconds to build a wheel, here and at another commit, with nothing cached.

python benchmarks/build.py [--against COMMIT]

Both are built from what is committed, with the build tools of this environment, so that no
download is timed. First install what pyproject.toml requires to build, and its group `compile`.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent
MOST_OF_OTHER = 0.5


def build(commit: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        pip = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", "."]
        environment = {**os.environ, "DOSCOUNT_COMPILE": "1", "CCACHE_DISABLE": "1"}
        started, before = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(pip, cwd=folder, env=environment, check=True)
        seconds, cpu = time.perf_counter() - started, sum(os.times()[2:4]) - before
        modules = len(list(Path(folder).glob("build/lib*/**/*.so"))) - 1
    print(f"{commit:10}{modules:3} compiled modules{seconds:7.1f} s{cpu:7.1f} CPU s", flush=True)
    return seconds


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT")
    other = parser.parse_args().against
    seconds = build("HEAD")
    if other is None:
        return True
    ratio = seconds / build(other)
    print(f"ratio {ratio:.2f} on {os.cpu_count()} cores")
    return ratio <= MOST_OF_OTHER


if __name__ == "__main__":
    sys.exit(not main())
