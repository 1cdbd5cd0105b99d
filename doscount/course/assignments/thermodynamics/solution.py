"""Convolution and thermodynamics.

A density maps each energy that occurs to the natural logarithm of its count. The logarithms may
run into the thousands, and some energies may be absent.
"""

import itertools
import math
from collections import Counter

Density = dict[int, float]


def density_of(clauses: list[list[int]], variables: int) -> Density:
    """The density of a small formula, by trying every assignment."""
    counts = Counter(
        sum(all(values[abs(x) - 1] != (x > 0) for x in clause) for clause in clauses)
        for values in itertools.product((False, True), repeat=variables)
    )
    return {energy: math.log(count) for energy, count in sorted(counts.items())}


def ln_sum(terms: list[float]) -> float:
    """ln of the sum of exp(term). The sum of no terms is 0, whose logarithm is -math.inf."""
    top = max(terms, default=-math.inf)
    if top == -math.inf:
        return top
    return top + math.log(sum(math.exp(term - top) for term in terms))


def convolve(first: Density, second: Density) -> Density:
    """The density of two formulas together, if they share no variable."""
    terms: dict[int, list[float]] = {}
    for (a, ln_a), (b, ln_b) in itertools.product(first.items(), second.items()):
        terms.setdefault(a + b, []).append(ln_a + ln_b)
    return {energy: ln_sum(terms[energy]) for energy in sorted(terms)}


def ln_z(ln_n: Density, beta: float) -> float:
    """ln of the partition function."""
    return ln_sum([ln_count - beta * energy for energy, ln_count in ln_n.items()])


def mean_energy(ln_n: Density, beta: float) -> float:
    """The mean of the energy at this inverse temperature."""
    ln_total = ln_z(ln_n, beta)
    return sum(e * math.exp(ln_n[e] - beta * e - ln_total) for e in ln_n)


def heat_capacity(ln_n: Density, beta: float) -> float:
    """beta squared, times the variance of the energy."""
    ln_total, mean = ln_z(ln_n, beta), mean_energy(ln_n, beta)
    variance = sum((e - mean) ** 2 * math.exp(ln_n[e] - beta * e - ln_total) for e in ln_n)
    return beta**2 * variance
