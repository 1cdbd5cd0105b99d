"""How near `learn --method walk` comes to the optimal likelihood, judged by closed forms of Z.

The four networks are those of Ermon, Gomes, Sabharwal and Selman (2011). Their data is not
published, so each gets two worlds of its own: one at random, and one that violates no grounding
of its first formula and so has no finite optimum.

Then `--method elimination` learns larger networks of the same kinds, once each.

    python benchmarks/learning.py [--seconds 60] [--seeds 3]
"""

import argparse
import itertools
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

import doscount

Array = NDArray[np.float64]


@dataclass
class Chain:
    """Implications between unary predicates. Each constant is a network of its own."""

    rules: Sequence[tuple[str, str]]  # the premises and the conclusion, a letter each
    size: int

    def __post_init__(self) -> None:
        self.names = sorted({name for rule in self.rules for name in "".join(rule)})
        bits = itertools.product((0, 1), repeat=len(self.names))
        self.states = [set(itertools.compress(self.names, chosen)) for chosen in bits]
        self.false = np.array(
            [[set(a) <= state and b not in state for a, b in self.rules] for state in self.states]
        )

    def model(self) -> Iterator[str]:
        yield from (f"{name}(t)" for name in self.names)
        for premises, conclusion in self.rules:
            yield " ^ ".join(f"{name}(x)" for name in premises) + f" => {conclusion}(x)"

    def world(self, rng: np.random.Generator, extreme: bool) -> tuple[list[str], Array]:
        drawn = rng.choice(np.flatnonzero(~(self.false[:, 0] & extreme)), self.size)
        atoms = [f"{name}({x})" for x, k in enumerate(drawn, 1) for name in sorted(self.states[k])]
        return atoms, self.false[drawn].sum(axis=0)

    def ln_z(self, weights: Array) -> float:
        return float(self.size * special.logsumexp(-(self.false @ weights)))


@dataclass
class SocialNetwork:
    """Given who smokes, all other atoms are independent."""

    size: int

    def model(self) -> Iterator[str]:
        yield from ("F(t, t)", "S(t)", "C(t)", "F(x, y) => (S(x) <=> S(y))", "S(x) => C(x)")

    def world(self, rng: np.random.Generator, extreme: bool) -> tuple[list[str], Array]:
        smokes, cancer = rng.random((2, self.size)) < 0.5
        mixed = smokes[:, None] != smokes
        friends = (rng.random(mixed.shape) < 0.4) & ~(mixed & extreme)
        atoms = [f"F({x + 1}, {y + 1})" for x, y in np.argwhere(friends)]
        atoms += [f"S({x + 1})" for x in np.flatnonzero(smokes)]
        atoms += [f"C({x + 1})" for x in np.flatnonzero(cancer)]
        return atoms, np.array([np.sum(friends & mixed), np.sum(smokes & ~cancer)])

    def ln_z(self, weights: Array) -> float:
        n, smokers = self.size, np.arange(self.size + 1)
        pair, person = np.logaddexp(0, -weights) - np.log(2)
        terms = np.log(special.comb(n, smokers)) + smokers * (2 * (n - smokers) * pair + person)
        return float(special.logsumexp(terms) + (n * n + n) * np.log(2))


NETWORKS: dict[str, Chain | SocialNetwork] = {
    "ThreeChain(30)": Chain([("P", "Q"), ("Q", "R"), ("R", "P")], 30),
    "FourChain(5)": Chain([("P", "Q"), ("Q", "R"), ("R", "S"), ("S", "P")], 5),
    "HChain(10)": Chain([("PQ", "R"), ("R", "P")], 10),
    "SocialNetwork(5)": SocialNetwork(5),
}
LARGER: dict[str, Chain | SocialNetwork] = {
    "ThreeChain(3000)": Chain([("P", "Q"), ("Q", "R"), ("R", "P")], 3000),
    "SocialNetwork(18)": SocialNetwork(18),
}


def measure(
    network: Chain | SocialNetwork,
    extreme: bool,
    folder: Path,
    method: str,
    seconds: float,
    seeds: int,
) -> str:
    atoms, violated = network.world(np.random.default_rng(1), extreme)
    model, data = folder / "model.mln", folder / "data.db"
    model.write_text("\n".join([f"t = {{1, ..., {network.size}}}", *network.model()]))
    data.write_text("\n".join(atoms))

    def loss(weights: Array) -> float:
        return float(weights @ violated + network.ln_z(weights))

    best = optimize.minimize(loss, np.zeros(len(violated)), tol=1e-10).fun
    results = [
        doscount.learn(model, data, method=method, seconds=seconds, rel_error=0.05, seed=seed)
        for seed in range(1, seeds + 1)
    ]
    ratios = [np.exp(best - loss(result.weights)) for result in results]
    if method == "elimination":
        return f"ratio {ratios[0]:.4f}  {results[0].seconds:.1f} s  {results[0].status}"
    covered = sum(r.log10_low <= -loss(r.weights) / np.log(10) <= r.log10_high for r in results)
    return (
        f"optimum {np.exp(-best):.3g}  ratio {statistics.median(ratios):.4f} (least "
        f"{min(ratios):.4f})  {statistics.median(r.seconds for r in results):.1f} s  "
        f"converged {sum(r.status == 'converged' for r in results)}  covered {covered} of {seeds}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="the most for one run")
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    plan = ("walk", NETWORKS, given.seeds), ("elimination", LARGER, 1)
    with tempfile.TemporaryDirectory() as scratch:
        for method, networks, seeds in plan:
            for (name, network), extreme in itertools.product(networks.items(), (False, True)):
                line = measure(network, extreme, Path(scratch), method, given.seconds, seeds)
                world = "extreme" if extreme else "random"
                print(f"{method:12}{name:18}{world:8}{line}", flush=True)
