"""Steps a second of every kernel on both back ends, and of MCMC-FlatSat against plain C.

python benchmarks/kernels.py --data FOLDER [--against CLONE PYTHON]

The sides take turns, and each ratio is the median over the turns, so that a change in the
machine's speed cancels. With --against, the other side is the compiled back end of another
release: a clone of it, and a Python in which it is installed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import kernels_counting
import kernels_splitting
import truth

import doscount

FORMULA = "wff.3.150.525"
TURNS = 15
# name: (function, method, compiled steps). These go through the public functions, overhead and all.
WALKS = {
    "flatsat": (doscount.estimate, "flatsat", 2e7),
    "focused": (doscount.estimate, "focused", 6e6),
    "walk": (doscount.estimate, "walk", 2e7),
    "metropolis": (doscount.estimate, "metropolis", 1e7),
    "uniform": (doscount.estimate, "uniform", 2e5),
    "gibbs": (doscount.partition, "gibbs", 1e7),
}


def speed(name: str, backend: str) -> float:
    function, method, steps = WALKS[name]
    steps = int(steps if backend == "fast" else steps / 25)
    result = function(
        truth.path(FORMULA), method=method, steps=steps, backend=backend, jobs=1, seed=1
    )
    return result.steps / result.seconds


def against_c() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "flat_walk"), Path(__file__).with_name("flat_walk.c")
        subprocess.run(["cc", "-O3", "-march=native", source, "-o", program, "-lm"], check=True)
        command = [program, truth.path(FORMULA), "2e7"]
        turns = [
            (speed("flatsat", "fast"), float(subprocess.check_output(command)))
            for _ in range(TURNS)
        ]
    ours, theirs = (statistics.median(side) / 1e6 for side in zip(*turns, strict=True))
    ratio = statistics.median(a / b for a, b in turns)
    print(f"flatsat {ours:.1f} and C {theirs:.1f} million steps a second: ratio {ratio:.2f}\n")


def turn(backend: str) -> dict[str, float]:
    speeds = {name: speed(name, backend) for name in WALKS}
    for family in (kernels_counting, kernels_splitting):
        speeds |= family.steps_a_second(backend, 0.2)
    return speeds


def turn_of(clone: Path, python: str) -> dict[str, float]:
    """By that release's own script, in a new process. The first turn there only warms it up."""
    script = (
        f"import json, kernels, pathlib, truth; truth.DATA = pathlib.Path({str(truth.folder())!r});"
        "kernels.turn('fast'); print(json.dumps(kernels.turn('fast')))"
    )
    return json.loads(subprocess.check_output([python, "-c", script], cwd=clone / "benchmarks"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", nargs=2, metavar=("CLONE", "PYTHON"))
    if other := truth.arguments(parser).against:
        sides = (Path(__file__).parent.parent, sys.executable), (Path(other[0]), other[1])
        turns = [[turn_of(*side) for side in sides] for _ in range(TURNS // 2)]
    else:
        against_c()
        turns = [[turn("fast"), turn("ref")] for _ in range(3)]
    print(f"{'million steps a second':28}{'fast':>8}{'other' if other else 'ref':>8}{'ratio':>8}")
    for name in (name for name in turns[0][0] if name in turns[0][1]):
        ours, theirs = (statistics.median(t[side][name] for t in turns) / 1e6 for side in (0, 1))
        ratio = statistics.median(a[name] / b[name] for a, b in turns)
        print(f"{name:28}{ours:8.2f}{theirs:8.3f}{ratio:8.2f}", flush=True)


if __name__ == "__main__":
    main()
