"""Time and peak memory of each command at a usual size and at ten times that, and the gain from a
second core. Linux and macOS.

python benchmarks/scaling.py [--data FOLDER] [sizes|cores]
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import truth

CLI = [sys.executable, "-P", "-m", "doscount.cli"]
SIZES = (10_000, 100_000)
LIMIT = ["--seconds", "5", "--seed", "1"]
COMMANDS = [
    ["estimate", *LIMIT],
    ["estimate", "--method", "focused", *LIMIT],
    ["partition", *LIMIT],
    ["sample", *LIMIT],
    ["count", *LIMIT],
    ["count", "--method", "enhanced", "--particles", "100", *LIMIT],
]


def measured(*arguments: object) -> tuple[float, float, str]:
    """Seconds, the MiB of the largest process, and the output."""
    started = time.monotonic()
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen(
            [*CLI, *map(str, arguments)], stdout=output, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            sys.exit(f"failed: {arguments}")
        output.seek(0)
        peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return time.monotonic() - started, peak, output.read()


def sizes(folder: Path) -> None:
    def row(name: str, runs: list[tuple[float, float, str]]) -> None:
        cells = (f"{seconds:7.1f} s{peak:6.0f} MiB" for seconds, peak, _ in runs)
        print(f"{name:30}", *cells, flush=True)

    print(f"{'random 3-SAT, variables':30}", *(f"{size:19,}" for size in SIZES))
    files = [folder / f"{size}.cnf" for size in SIZES]
    made = zip(SIZES, files, strict=True)
    row(
        "generate",
        [
            measured("generate", "random", "--variables", n, "--ratio", 4, "--seed", 1, "--out", f)
            for n, f in made
        ],
    )
    for number, (command, *flags) in enumerate(COMMANDS):
        runs = [
            measured(command, f, *flags, "--out", f.with_suffix(f".{number}.json")) for f in files
        ]
        row(" ".join([command, *flags[: -len(LIMIT)][:2]]), runs)
    saved = [file.with_suffix(".0.json") for file in files]
    row("compare", [measured("compare", file, file) for file in saved])
    row("plot", [measured("plot", file) for file in saved])
    row("partition, saved, 100 B", [measured("partition", f, "--beta", "0:1:100") for f in saved])


def cores() -> None:
    """One job and two take turns, since the machine's own speed drifts."""
    speeds = []
    for jobs in (1, 2) * 3:
        flags = "--method", "walk", "--seconds", 20, "--seed", 1, "--jobs", jobs, "--json"
        result = json.loads(measured("estimate", truth.path("wff.3.150.525"), *flags)[2])
        speeds.append(result["steps"] / result["seconds"])
        print(f"--jobs {jobs}: {speeds[-1] / 1e6:.1f} million steps a second")
    ratios = [two / one for one, two in zip(speeds[::2], speeds[1::2], strict=True)]
    print(f"median ratio {statistics.median(ratios):.2f}")
    print(f"--help takes {statistics.median(measured('--help')[0] for _ in range(5)):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["sizes", "cores"])
    given = truth.arguments(parser)
    if "sizes" in given.parts:
        with tempfile.TemporaryDirectory() as scratch:
            sizes(Path(scratch))
    if "cores" in given.parts:
        cores()
