"""Exact spectra by elimination, checked digit for digit where the truth is published.

python benchmarks/elimination.py --data FOLDER [--method auto] [--name SUBSTRING ...]

FOLDER holds `public/spectra`. Each row gives the seconds, start-up aside, or the refusal.
"""

import argparse
import json
import time

import numpy as np
import truth

import doscount
from doscount import InputError, Problem


def grid_edges(side, wrap=False):
    cells = np.arange(1, side * side + 1).reshape(side, side)
    for lines in (cells, cells.T):
        pairs = np.stack([lines, np.roll(lines, -1, axis=0)], axis=-1)
        yield from pairs[: side if wrap else -1].reshape(-1, 2).tolist()


def independent_sets(side):
    """The energy is the number of vertices that are left out."""
    hard = [[-u, -v] for u, v in grid_edges(side)]
    soft = [[v] for v in range(1, side * side + 1)]
    return Problem.from_clauses(hard + soft, weights=[None] * len(hard) + [1] * len(soft))


def spin_glass(bonds):
    """Bond (u, v, J) costs |J| when J s s is positive, and nothing otherwise."""
    clauses = [[s * u, s * v if j > 0 else -s * v] for u, v, j in bonds for s in (1, -1)]
    return Problem.from_clauses(clauses, weights=[abs(j) for _, _, j in bonds for _ in "+-"])


def torus_is_right(result, side):
    """Kaufman's (1949) formula for Z, at three temperatures; and the counts add up."""

    def log10_z(beta):
        k, q = beta / 2, np.arange(2 * side)
        gamma = np.arccosh(np.cosh(2 * k) / np.tanh(2 * k) - np.cos(np.pi * q / side))
        gamma[0] = 2 * k + np.log(np.tanh(k))
        halves = side * gamma / 2
        terms = sum(np.prod(2 * f(halves[odd::2])) for f in (np.cosh, np.sinh) for odd in (0, 1))
        ln_z = np.log(terms / 2) + side**2 / 2 * np.log(2 * np.sinh(2 * k)) - 2 * side**2 * k
        return ln_z / np.log(10)

    close = all(abs(result.log10_z(beta) - log10_z(beta)) < 1e-10 for beta in (0.3, 0.9, 2.0))
    return close and sum(result.counts) == 2**side**2


def cases():
    """The name, the problem, its options, and the check of a result."""
    torus = spin_glass([(u, v, -1) for u, v in grid_edges(8, wrap=True)])
    yield "Ising torus, 8 by 8", torus, {}, lambda result: torus_is_right(result, 8)
    spectra = truth.folder("public") / "spectra"
    published = json.loads((spectra / "independent-sets.json").read_text())
    for side, lowest in ((12, None), (16, None), (20, 2)):
        counts = [int(count) for count in reversed(published[f"square_{side}x{side}"])][:lowest]
        name = f"independent sets, {side} by {side}" + (f", lowest {lowest}" if lowest else "")
        yield name, independent_sets(side), {"lowest": lowest}, lambda r, c=counts: r.counts == c
    for name, best in json.loads((spectra / "chimera.json").read_text()).items():
        bonds = np.loadtxt(spectra / name, dtype=int).tolist()
        ground = (best["ground_energy"] + sum(abs(j) for _, _, j in bonds)) // 2, best["degeneracy"]

        def check(result, ground=ground):
            return (result.energies[0], result.counts[0]) == ground

        yield f"{name}, lowest 3", spin_glass(bonds), {"lowest": 3}, check


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="elimination")
    parser.add_argument("--name", nargs="*", default=[""])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--jobs", type=int)
    given = truth.arguments(parser)
    print("| spectrum | seconds | outcome |\n|---|--:|---|")
    for name, problem, options, check in cases():
        if any(part in name for part in given.name):
            started = time.monotonic()
            try:
                result = doscount.estimate(
                    problem, method=given.method, seconds=given.seconds, jobs=given.jobs, **options
                )
                outcome = result.status
                if outcome == "exact":
                    outcome += ", and right" if check(result) else ", and WRONG"
            except InputError as refusal:
                outcome = str(refusal)
            print(f"| {name} | {time.monotonic() - started:.1f} | {outcome} |", flush=True)


if __name__ == "__main__":
    main()
