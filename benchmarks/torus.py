"""The whole density of the Ising torus, against the exact one.

python benchmarks/torus.py [32] [64] [128] [--method annealing] [--seed 1] [--seconds S]

 32  `converged` in 10 s
 64  every level within 20% in 60 s
128  every level in 10 minutes and 2 GiB, and from them ln Z within 1 at every temperature

The exact values come from Kaufman's (1949) formula for Z, and need no data. Memory is the peak of
this process and its workers together.
"""

import argparse
import contextlib
import math
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil
from scipy.special import logsumexp

import doscount

SECONDS = {32: 10, 64: 60, 128: 600}
BETAS = np.concatenate([np.linspace(0.01, 1, 397), [1.5, 2, 3]])


def ln_z(side: int, betas: np.ndarray) -> np.ndarray:
    """For an even side, and at complex B too: equal factors are paired, so no root is taken."""
    k = np.asarray(betas, dtype=complex)[:, None]
    angles = np.pi * np.arange(1, side) / side
    paired = side * np.arccosh(np.cosh(2 * k) / np.tanh(2 * k) - np.cos(angles))
    single = side / 2 * (2 * k + np.log(np.tanh(k)) * [1, -1])
    terms = []
    for sign in (1, -1):
        factors = paired + 2 * np.log(1 + sign * np.exp(-paired))
        ends = (single + np.log(1 + sign * np.exp(-2 * single))).sum(axis=1)
        terms += [factors[:, ::2].sum(axis=1), factors[:, 1::2].sum(axis=1) + ends]
    top = np.max(np.real(terms), axis=0)
    total = np.exp(terms - top).sum(axis=0)
    return side**2 // 2 * np.log(2 * np.sinh(2 * k[:, 0])) + top + np.log(total / 2)


def ln_density(side: int) -> dict[int, float]:
    """Z is a polynomial whose coefficients are the counts (Beale 1996).

    Its values around a circle give them by a Fourier transform, though only those that matter at
    the circle's temperature. So each is taken from the circle on which it is the most probable.
    """
    spins = side * side
    energies, turns = 4 * np.arange(spins + 1) - 2 * spins, np.arange(spins + 1) / (spins + 1)
    best, ln_counts = np.full(spins + 1, 1e-9), np.full(spins + 1, np.nan)
    for beta in np.append(np.arange(0.7, side, 1.5) / side, 1.5):
        values = ln_z(side, beta - 0.5j * np.pi * turns)
        shifted = np.exp(values - values[0] + 1j * np.pi * turns * spins)
        chances = np.fft.fft(shifted).real / (spins + 1)
        better = chances > best
        best[better] = chances[better]
        ln_counts[better] = np.log(best[better]) + values[0].real + beta * energies[better]
    lower = {int(e): float(n) for e, n in zip(energies, ln_counts, strict=True) if e <= 0 < n}
    return lower | {-energy: count for energy, count in lower.items()}


def torus(side: int) -> doscount.Problem:
    lines = [f"{side * side} {2 * side * side}"]
    for row, column in np.ndindex(side, side):
        for other in (row * side + (column + 1) % side, (row + 1) % side * side + column):
            lines.append(f"{row * side + column + 1} {other + 1} 1")
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "torus.txt")).write_text("\n".join(lines))
        return doscount.read(path, format="ising")


@contextlib.contextmanager
def memory_watched() -> Iterator[list[int]]:
    sizes, done, own = [0], threading.Event(), psutil.Process()

    def watch() -> None:
        while not done.wait(0.5):
            with contextlib.suppress(psutil.Error):
                sizes.append(sum(it.memory_info().rss for it in (own, *own.children(True))))

    threading.Thread(target=watch, daemon=True).start()
    yield sizes
    done.set()


def measure(side: int, **options: object) -> None:
    with memory_watched() as sizes:
        found = doscount.estimate(torus(side), **options)
    energies, ln_counts = np.array(found.energies), found.log10_counts * math.log(10)
    sums = [logsumexp(ln_counts - beta * energies) for beta in BETAS]
    widest = np.max(found.log10_high * math.log(10) - ln_counts, initial=0)
    words = [
        f"{side} by {side}: {found.status} in {found.seconds:.1f} s",
        f"{max(sizes) / 2**30:.2f} GiB",
        f"{len(energies):,} of {side * side - 1:,} levels",
        f"ln Z at most {np.abs(sums - ln_z(side, BETAS).real).max():.3f} off",
        f"widest interval {math.expm1(widest) if widest < 9 else math.inf:.1%}",
    ]
    if side <= 64:
        counts = dict(zip(energies.tolist(), ln_counts, strict=True))
        gaps = [counts.get(energy, -math.inf) - true for energy, true in ln_density(side).items()]
        words.append(f"worst level {np.abs(np.expm1(np.minimum(gaps, 9))).max():.1%} off")
    print(", ".join(words), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("sides", nargs="*", type=int, metavar="SIDE", default=list(SECONDS))
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, help="in place of the target's")
    given = parser.parse_args()
    for side in given.sides:
        seconds = given.seconds or SECONDS.get(side, 10)
        measure(side, method=given.method, seed=given.seed, seconds=seconds)


if __name__ == "__main__":
    main()
