"""Population annealing: beside the walk, beside C, and on hard spin systems.

python benchmarks/annealing.py --data FOLDER [--baseline COMMAND] [--seeds N] [PART ...]

efficiency  core-seconds to a standard error of 1%, from the true errors; 6 minutes on two cores
kernel      the compiled sweep against annealing_sweep.c; 15 seconds
weights     what Gaussian and large couplings cost beside +-1, for one accuracy of Z; 3 minutes
grid        Z of ising-grid-32 in 30 s on all cores, for each seed
chimera     the three lowest levels of three spin glasses, in 60 s each
auto        the seconds that `estimate` takes with no flags, beside the baseline's; 2 minutes

The baseline is the `dos-cli` of another release. Without one, it is this release's walk.
"""

import argparse
import dataclasses
import json
import math
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import truth
from accuracy import CASES

import doscount
from doscount.refimpl.annealing.circuit import circuit_for
from doscount.refimpl.annealing.coins import MOST_WORDS, coin_table
from doscount.refimpl.annealing.population import ATTEMPT
from doscount.refimpl.annealing.replicas import Replicas
from doscount.runs.backend import twin
from doscount.runs.workers import available_cores

OURS = [sys.executable, "-P", "-m", "doscount.cli"]
COUNTS = ("wff.3.150.525", "2bitmax_6", "ls8", "ls9")
GRIDS = ("ising-grid-32", "ising-grid-40", "spinglass-grid-16")
SECONDS = {"annealing": 2.0, "walk": 4.5}  # of each run, on one core
LARGE = GRIDS[:2]  # on which annealing needs as long as the walk has, to give any estimate
WORDS, TURNS = MOST_WORDS, 7
EXAMPLE = Path(__file__).parent.parent / "examples" / "random-3sat.cnf"


def answer(command: list[str], *arguments: object) -> dict:
    words = [*command, *map(str, arguments), "--json"]
    return json.loads(subprocess.run(words, capture_output=True, check=True).stdout)


def error_of(command: list[str], name: str, *flags: object) -> tuple[float, float]:
    """The error in ln of the count or of Z(1), and the seconds that it took."""
    if name in COUNTS:
        result = answer(command, "count", truth.path(name), *flags)
        value, true = result["log10_count"], truth.log10_models(name)
    else:
        result = answer(command, "partition", truth.path(name), "--beta", 1, *flags)
        value, true = result["points"][0]["log10_z"], truth.known(name)["log10_z"]["1"]
    return math.inf if value is None else (value - true) * math.log(10), result["seconds"]


def core_seconds(command: list[str], name: str, method: str, seeds: int) -> float:
    limit = SECONDS["walk" if name in LARGE else method]
    flags = "--method", method, "--seconds", limit, "--jobs", 1, "--seed"
    with ThreadPoolExecutor(available_cores()) as pool:
        runs = pool.map(lambda seed: error_of(command, name, *flags, seed + 1), range(seeds))
        errors, seconds = np.array(list(runs)).T
    return float(seconds.mean() * np.mean(errors**2) / 0.01**2)


def efficiency(given: argparse.Namespace) -> None:
    print(f"{'core-seconds to 1%':20}{'walk':>10}{'annealing':>10}{'ratio':>8}")
    ratios, seeds = [], given.seeds or 12
    for name in (*COUNTS, *GRIDS):
        ours = core_seconds(OURS, name, "annealing", seeds)
        theirs = core_seconds(given.baseline or OURS, name, "walk", seeds)
        ratios.append(theirs / ours)
        print(f"{name:20}{theirs:10.3g}{ours:10.3g}{ratios[-1]:8.3g}", flush=True)
    print(f"geometric mean {np.exp(np.mean(np.log(ratios))):.3g}, least {min(ratios):.3g}")


def kernel(_: argparse.Namespace) -> None:
    """The two take turns. Their mean energies show that they do the same."""
    print(f"{'10^9 updates a second':22}{'ours':>8}{'C':>8}{'ratio':>8}   mean energies")
    for name, beta, sweeps in (("wff.3.150.525", 2, 150), ("ls8", 2, 100), (GRIDS[0], 0.6, 100)):
        formula = doscount.read(truth.path(name)).formula
        circuit = twin(circuit_for, "fast")(formula, np.zeros(formula.constraints, dtype=bool))
        replicas = twin(Replicas, "fast")([circuit], np.full(formula.variables, 0.5), WORDS, (1,))
        with tempfile.TemporaryDirectory() as folder:
            command, turns = [*built(Path(folder), circuit), str(beta), str(sweeps)], []
            for _turn in range(TURNS):
                began = time.process_time()
                replicas.sweep([float(beta)], ATTEMPT, sweeps)
                ours = time.process_time() - began
                theirs, energy = map(float, subprocess.check_output(command).split())
                turns.append((ours, theirs, theirs / ours))
        ours, theirs, ratio = np.median(turns, axis=0)
        updates = sweeps * formula.variables * WORDS * 64 / 1e9
        speeds = f"{updates / ours:8.1f}{updates / theirs:8.1f}{ratio:8.2f}"
        print(f"{name:22}{speeds}   {replicas.energies(0).mean():.1f} and {energy:.1f}")


def built(folder: Path, circuit: object) -> list[Path]:
    program, source = folder / "sweep", Path(__file__).with_name("annealing_sweep.c")
    flags = "-O3", "-march=native", f"-DWORDS={WORDS}"
    subprocess.run(["cc", *flags, source, "-o", program, "-lm"], check=True)
    with open(folder / "circuit", "wb") as file:
        for array in (*dataclasses.astuple(circuit), coin_table().words):
            np.append(np.size(array), array).astype(np.int64).tofile(file)
    return [program, folder / "circuit"]


def weights(given: argparse.Namespace) -> None:
    """The cost is the squared interval of ln Z times the seconds, on one core. Each kind of
    coupling has the same signs, and B is in units of its root mean square.
    """
    sites = np.arange(256).reshape(16, 16)
    torus = np.tile(sites.ravel(), 2), np.append(np.roll(sites, 1, 0), np.roll(sites, 1, 1))
    graphs = {"16 by 16 torus": (torus, 1.0), "complete, 100": (np.triu_indices(100, 1), 0.15)}
    for name, ((first, second), beta) in graphs.items():
        costs: dict[str, list[float]] = {}
        for seed in range(1, 1 + (given.seeds or 8)):
            real = np.random.default_rng(seed).normal(size=len(first))
            kinds = {"+-1": np.sign(real), "Gaussian": real, "millions": np.round(1e6 * real)}
            for kind, couplings in kinds.items():
                bonds = zip(first.tolist(), second.tolist(), couplings.tolist(), strict=True)
                scaled = beta / math.sqrt(np.mean(couplings**2))
                flags = {"format": "ising", "method": "annealing", "seed": seed, "jobs": 1}
                z = doscount.partition(list(bonds), scaled, seconds=4, **flags)
                costs.setdefault(kind, []).append(np.square(z.ln_z_high - z.ln_z) * z.seconds)
        ratios = (f"{k} {np.median(it) / np.median(costs['+-1']):.1f}" for k, it in costs.items())
        print(f"{name}: {', '.join(ratios)}", flush=True)


def grid(given: argparse.Namespace) -> None:
    for seed in range(1, 1 + (given.seeds or 3)):
        flags = "--method", "annealing", "--seconds", 30, "--seed", seed
        error, seconds = error_of(OURS, GRIDS[0], *flags)
        print(
            f"{GRIDS[0]} seed {seed}: log10 Z is {error / math.log(10):+.4f} off in {seconds:.0f} s"
        )


def chimera(given: argparse.Namespace) -> None:
    """The graph is bipartite and has no fields, so the sign of the couplings does not matter."""
    folder = truth.folder("public") / "spectra"
    for name, known in json.loads((folder / "chimera.json").read_text()).items():
        for seed in range(1, 1 + (given.seeds or 1)):
            flags = "--format", "ising", "--method", "annealing", "--lowest", 3, "--seconds", 60
            result = answer(OURS, "estimate", folder / name, *flags, "--seed", seed)
            level = result["levels"][0]
            ends = [level[f"log10_{key}"] for key in ("count", "low", "high")]
            count, low, high = (math.nan if it is None else 10**it for it in ends)
            print(
                f"{name} seed {seed}: energy {level['energy']} (published {known['ground_energy']})"
                f", {count:.0f} states, {low:.0f} to {high:.0f} (published {known['degeneracy']}), "
                f"{result['status']}",
                flush=True,
            )


def auto(given: argparse.Namespace) -> None:
    baseline = (
        [given.baseline, "estimate"] if given.baseline else [OURS, "estimate", "--method", "walk"]
    )
    files = [EXAMPLE, *(truth.path(name) for command, name in CASES if command == "density")]

    def turn(file: Path, seed: int) -> list[dict]:
        return [answer(*side, file, "--seed", seed) for side in (baseline, [OURS, "estimate"])]

    print(f"{'median seconds':26}{'baseline':>9}{'auto':>8}{'ratio':>8}")
    for file in files:
        seeds = range(1, 1 + (given.seeds or 1))
        turns = [turn(file, seed) for seed in seeds]
        if turns[0][0]["seconds"] < 1:  # so short a time is noisy, and cheap to repeat
            turns += [turn(file, seed) for seed in range(seeds.stop, seeds.stop + 10)]
        theirs, ours = (statistics.median(t[side]["seconds"] for t in turns) for side in (0, 1))
        how = f"{turns[0][1]['status']} by {', '.join(turns[0][1]['engines'])}"
        print(f"{file.name:26}{theirs:9.2f}{ours:8.2f}{ours / theirs:8.2f}   {how}", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (efficiency, kernel, weights, grid, chimera, auto)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--baseline", type=shlex.split, metavar="COMMAND")
    parser.add_argument(
        "--seeds", type=int, help="12 for efficiency, 8 for weights, 3 for grid, or 1"
    )
    given = truth.arguments(parser)
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part {min(unknown)}")
    for name in given.parts or parts:
        parts[name](given)


if __name__ == "__main__":
    main()
