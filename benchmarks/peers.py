"""doscount beside its own reference, plain C, flatwalk, Ganak and ApproxMC, in one run.

pip install flatwalk
python benchmarks/peers.py --data FOLDER [--seconds 10] [kernels|density|counts]

Everything here runs on one core, but `count --method auto`, which may use two. Ganak and
ApproxMC both come with pyganak, from the extra `solvers`.
"""

import argparse
import importlib.util
import math
import multiprocessing
import statistics
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

import kernels
import numpy as np
import truth

import doscount
from doscount.numerals import scientific

TORUS, SIDE = "ising-torus-8", 8
ACCURACIES = (0.15, 0.05, 0.02)
COUNTED = (
    "wff.3.100.150",
    "wff.3.150.525",
    "2bitmax_6",
    "ls8",
    "ls9",
    "sw100-1",
    "bw_large.a",
    "flat30-1",
)


def ours(method: str) -> Callable[[int, int], tuple[float, float]]:
    def run(steps: int, seed: int) -> tuple[float, float]:
        extra = {} if method == "walk" else {"saturate": "none"}
        result = doscount.estimate(
            truth.path(TORUS), method=method, steps=steps, seed=seed, jobs=1, **extra
        )
        return result.seconds, truth.worst_level(TORUS, result)

    return run


def by_flatwalk(steps: int, seed: int) -> tuple[float, float]:
    """Its 1/t walk. A state is the spins as the bits of one integer, with their energy."""
    import flatwalk

    around = [
        sum(
            1 << (r + dr) % SIDE * SIDE + (c + dc) % SIDE
            for dr, dc in ((0, 1), (1, 0), (0, -1), (-1, 0))
        )
        for r in range(SIDE)
        for c in range(SIDE)
    ]

    def propose(state: tuple[int, int], rng: np.random.Generator) -> tuple[tuple[int, int], float]:
        (spins, energy), site = state, int(rng.random() * SIDE**2)
        up = (spins & around[site]).bit_count()
        unlike = 4 - up if spins >> site & 1 else up
        return (spins ^ 1 << site, energy + 4 - 2 * unlike), 0.0

    bins = flatwalk.Bin1D(low=-1, high=2 * SIDE**2 + 1, n_bins=SIDE**2 + 1)
    driver = flatwalk.WLDriver(flatwalk.WLConfig(bin_scheme=bins, beta=0.0, ln_f_final=1e-12))
    started = time.perf_counter()
    result = driver.run(
        (0, 0),
        lambda s: s[1],
        lambda s: s[1],
        propose,
        max_trials=steps,
        rng=np.random.default_rng(seed),
    )
    seconds = time.perf_counter() - started
    ln_g = np.where(result.visited, result.g, -np.inf)
    log10 = (ln_g - np.logaddexp.reduce(ln_g) + SIDE**2 * math.log(2)) / math.log(10)
    gaps = [log10[energy // 2] - true for energy, true in truth.log10_density(TORUS).items()]
    return seconds, float(np.abs(10 ** np.array(gaps) - 1).max())


def density(limit: float) -> None:
    """Triple the steps until the worst level, median of three seeds, is good or time is up."""
    runners = {method: ours(method) for method in ("walk", "flatsat", "focused")}
    if importlib.util.find_spec("flatwalk"):
        runners["flatwalk"] = by_flatwalk
    else:
        print("flatwalk is not installed")
    print(f"{TORUS}: seconds to a worst level within {ACCURACIES}")
    for name, run in runners.items():
        reached: dict[float, float] = {}
        steps, before = 300_000, None
        while len(reached) < len(ACCURACIES):
            runs = [run(steps, seed) for seed in (1, 2, 3)]
            seconds, error = (statistics.median(column) for column in zip(*runs, strict=True))
            reached = {goal: seconds for goal in ACCURACIES if error <= goal} | reached
            if 3 * seconds > limit or error == before:  # a published method ends by itself
                break
            steps, before = 3 * steps, error
        cells = (f"{reached[goal]:8.2f}" if goal in reached else "       -" for goal in ACCURACIES)
        print(f"{name:10}", *cells, f"  last: {error:.1%} in {seconds:.1f} s", flush=True)


def count_by_peer(peer: str, name: str, pipe: Connection) -> None:
    """Both peers are given the used variables only, and the unused ones are put back."""
    problem = doscount.read(truth.path(name))
    used, _ = problem.formula.part(np.arange(problem.formula.constraints))
    counter = importlib.import_module(peer).Counter()
    counter.add_clauses(used.clauses())
    started = time.perf_counter()
    count = counter.count()
    count = count[0] << count[1] if peer == "pyapproxmc" else count
    pipe.send((count << problem.variables - used.variables, time.perf_counter() - started))


def peer_cell(peer: str, name: str, limit: float) -> str:
    if not importlib.util.find_spec(peer):
        return "not installed"
    ours_end, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("spawn").Process(
        target=count_by_peer, args=(peer, name, theirs)
    )
    process.start()
    answer = ours_end.recv() if ours_end.poll(limit + 0.5) else None
    process.kill()
    process.join()
    return (
        "no answer"
        if answer is None
        else f"{scientific(math.log10(answer[0]), 3)} in {answer[1]:.2f} s"
    )


def our_cell(method: str, name: str, limit: float) -> str:
    jobs = 1 if method == "walk" else 2
    result = doscount.count(truth.path(name), method=method, seconds=limit, seed=1, jobs=jobs)
    if result.kind == "unknown":
        return "unknown"
    value = scientific(result.log10_count, 3)
    if result.kind != "estimate":
        return f"{value} {result.kind} in {result.seconds:.2f} s"
    band = (
        "?"
        if result.log10_high is None
        else f"{10 ** (result.log10_high - result.log10_count) - 1:.0%}"
    )
    return f"{value} +-{band} {result.status}"


def counts(limit: float) -> None:
    print(f"| {limit:g} s | models | auto | walk | pyganak | pyapproxmc |")
    for name in COUNTED:
        cells = [name, scientific(truth.log10_models(name), 3)]
        cells += [our_cell(method, name, limit) for method in ("auto", "walk")]
        cells += [peer_cell(peer, name, limit) for peer in ("pyganak", "pyapproxmc")]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["kernels", "density", "counts"])
    parser.add_argument("--seconds", type=float, default=10, help="for each count")
    given = truth.arguments(parser)
    if "kernels" in given.parts:
        kernels.main()
    if "density" in given.parts:
        density(2 * given.seconds)
    if "counts" in given.parts:
        counts(given.seconds)
