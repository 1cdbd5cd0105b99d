"""Weight learning: one density serves for every weight that is tried.

Ermon, Gomes, Sabharwal and Selman (2011).

A rule is a group of clauses with one weight. If an assignment violates l[i]
clauses of rule i, its probability is exp(-w . l) / Z(w), where w . l is the sum
of weight times violations. To learn is to find the w that makes the observed
violations most likely. That needs Z(w) for many w. But let the joint density
n(l) be the number of assignments with the violations l. It does not depend on
w, and Z(w) is the sum of n(l) exp(-w . l).

The slope of the log-likelihood in w[i] is the model's mean of l[i] minus the
observed l[i]: raise a weight while the model breaks its rule more often than
the data do. The log-likelihood is concave, so going uphill finds the top.

>>> rain_wets = [[-1, 2], [-3, 4]]  # one rule, on two days
>>> density = joint_density([rain_wets], 4)
>>> density
{(0,): 9, (1,): 6, (2,): 1}
>>> [round(w, 3) for w in learn_weights(density, [0.2])]  # ln 3
[1.099]

Tuned: `refimpl/logic/likelihood.py`, which takes Newton's steps. For a large
network its joint density comes from a walk whose levels are the tuples l.
"""

from collections import Counter
from collections.abc import Sequence
from math import exp, log

from .formulas import Clauses, all_assignments, energy, ln_sum

JointDensity = dict[tuple[int, ...], int]
Vector = Sequence[float]


def joint_density(rules: list[Clauses], variables: int) -> JointDensity:
    """n(l), by trying every assignment."""
    xs = all_assignments(variables)
    counts = Counter(tuple(energy(rule, x) for rule in rules) for x in xs)
    return dict(sorted(counts.items()))


def dot(a: Vector, b: Vector) -> float:
    return sum(a[i] * b[i] for i in range(len(a)))


def ln_z(density: JointDensity, w: Vector) -> float:
    return ln_sum(log(n) - dot(w, level) for level, n in density.items())


def log_likelihood(density: JointDensity, observed: Vector, w: Vector) -> float:
    return -dot(w, observed) - ln_z(density, w)


def gradient(density: JointDensity, observed: Vector, w: Vector) -> Vector:
    """For each rule, the model's mean violations minus the observed ones."""
    ln_total, means = ln_z(density, w), [0.0] * len(w)
    for level, n in density.items():
        probability = exp(log(n) - dot(w, level) - ln_total)
        for i in range(len(w)):
            means[i] += probability * level[i]
    return [means[i] - observed[i] for i in range(len(w))]


def learn_weights(density: JointDensity, observed: Vector) -> Vector:
    """Gradient ascent. A step that would lead downhill is tried shorter."""
    w, rate = [0.0] * len(observed), 1.0
    for _ in range(10_000):
        slope = gradient(density, observed, w)
        if max(map(abs, slope)) < 1e-6:
            return w
        new = [w[i] + rate * slope[i] for i in range(len(w))]
        before, after = (log_likelihood(density, observed, v) for v in (w, new))
        w, rate = (new, rate * 1.2) if after > before else (w, rate / 2)
    raise ValueError("no best weights were found: can the model fit the data?")
