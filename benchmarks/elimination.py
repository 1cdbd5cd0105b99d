"""Exact spectra by elimination, checked digit for digit where the truth is published.

python benchmarks/elimination.py --data FOLDER [--method elimination] [--name SUBSTRING ...]

FOLDER holds `public`. Each row gives the seconds, start-up aside, or the refusal. The last rows
set the compiled min-plus pass against elimination_contraction.c. It all takes half a minute.
"""

import argparse
import json
import math
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import truth
from densities_runs import cases_in

import doscount
from doscount import InputError, Problem
from doscount.model.factors import whole_graph
from doscount.refimpl.elimination.lowest import MinPlus
from doscount.refimpl.elimination.propagation import reduce
from doscount.refimpl.elimination.rotations import rotated
from doscount.refimpl.elimination.tree import bucket_tree
from doscount.runs.backend import twin


def grid_edges(side, wrap=False):
    cells = np.arange(1, side * side + 1).reshape(side, side)
    for lines in (cells, cells.T):
        pairs = np.stack([lines, np.roll(lines, -1, axis=0)], axis=-1)
        yield from pairs[: side if wrap else -1].reshape(-1, 2).tolist()


def independent_sets(side, kings=False):
    """The energy is the number of vertices that are left out."""
    hard = [[-u, -v] for u, v in grid_edges(side)]
    if kings:
        corners = [v for v in range(1, side * side - side) if v % side]
        hard += [it for v in corners for it in ([-v, -v - side - 1], [-v - 1, -v - side])]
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
    for side, lowest in ((12, None), (16, None), (20, None), (20, 2)):
        counts = [int(count) for count in reversed(published[f"square_{side}x{side}"])][:lowest]
        name = f"independent sets, {side} by {side}" + (f", lowest {lowest}" if lowest else "")

        def is_right(result, counts=counts):
            if result.counts is None:  # there was time for their logarithms alone
                return np.allclose(result.log10_counts, list(map(math.log10, counts)), atol=1e-9)
            return result.counts == counts

        yield name, independent_sets(side), {"lowest": lowest}, is_right
    name, kings = "independent sets, king's graph 16 by 16, lowest 2", independent_sets(16, True)
    yield name, kings, {"lowest": 2}, lambda r: list(r.energies) == [192, 193]
    for case in cases_in(truth.folder("public") / "densities"):
        if case.name in ("EA-20x20-s1", "G11"):

            def check(result, optimum=case.optimum):
                return result.optimal and abs(result.least_energy - optimum) < 1e-3

            yield f"{case.name}, lowest 1", case.problem(), {"lowest": 1}, check


def against_c(problem, folder):
    """The seconds of one pass up the same tree: ours, and those of C."""
    graph = reduce(whole_graph(problem)[0]).components[0].graph
    tree = rotated(bucket_tree(graph, range(len(graph.sizes))), 0.4, 100_000)
    tables, ours = twin(MinPlus, "fast")(tree), math.inf
    for _ in range(4):
        began = time.process_time()
        least = tables.table(tree.root)[0]
        ours = min(ours, time.process_time() - began)
        tables.drop(tree.root)
    parts = [[len(tree.factors), len(tree.pairs), int(tree.cost.largest)]]
    for node in range(len(tree.factors)):
        energies = np.array(list(tables.leaf(node)))
        parts += [[len(energies)], energies.view(np.int64)]
    for node, step in tables.steps.items():
        parts.append([step.rows])
        for child, it in zip(tables.children(node), (step.left, step.right), strict=True):
            parts.append([child, it.last])
            parts += [[len(own), *own] for own in (it.outer, it.middle, it.block, it.terms)]
    np.concatenate(parts).tofile(folder / "steps")
    source = Path(__file__).with_name("elimination_contraction.c")
    subprocess.run(["cc", "-O3", "-march=native", source, "-o", folder / "c", "-lm"], check=True)
    answer, seconds = map(float, subprocess.check_output([folder / "c", folder / "steps"]).split())
    assert answer == least
    return ours, seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="auto")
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
    signs = np.random.default_rng(1).choice([-1, 1], size=760).tolist()
    glass = spin_glass([(u, v, j) for (u, v), j in zip(grid_edges(20), signs, strict=True)])
    for name, problem in (("glass", glass), ("independent sets", independent_sets(20))):
        name = f"contraction, {name}, 20 by 20"
        if any(part in name for part in given.name):
            with tempfile.TemporaryDirectory() as folder:
                ours, bare = against_c(problem, Path(folder))
            print(f"| {name} | {ours:.2f} | {bare / ours:.2f} of the speed of C |", flush=True)


if __name__ == "__main__":
    main()
