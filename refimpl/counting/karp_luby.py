"""The chance that a DNF holds, to within a few percent however small it is (Karp and Luby 1983).

Trying random assignments fails when solutions are rare. But each term's own chance is known: the
product of its literals' chances. Their sum U overcounts, because an assignment that satisfies c
terms is in it c times. So draw a term in proportion to its chance, then a random assignment that
satisfies it, and score 1/c. The mean score is the true chance divided by U.

With m terms no score is below 1/m, so a number of draws that grows like m is always enough. Where
U is above 1, plain random assignments have the larger mean score, and are used instead.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..formula import FloatArray, Formula


class KarpLuby:
    """`terms` holds the terms as if they were clauses. None may be impossible, and there is one.

    ln_chances[v, b] is the logarithm of the chance that variable v (from 0) has the value b.
    """

    def __init__(self, terms: Formula, ln_chances: FloatArray) -> None:
        self.chances = np.exp(ln_chances[:, 1])
        self.signs = csr_array(
            (np.sign(terms.literals).astype(np.int32), np.abs(terms.literals) - 1, terms.starts),
            shape=(terms.constraints, terms.variables),
        )
        # A term holds if signs @ values reaches its number of positive literals.
        self.needed = np.bincount(terms.owners[terms.literals > 0], minlength=terms.constraints)
        ln_terms = np.bincount(terms.owners, ln_chances.ravel()[terms.codes], terms.constraints)
        self.ln_largest, self.ln_sum = float(ln_terms.max()), float(np.logaddexp.reduce(ln_terms))
        self.shares = np.exp(ln_terms - self.ln_sum)
        self.ln_scale = min(self.ln_sum, 0.0)  # the chance is this times the mean score

    def scores(self, draws: int, rng: np.random.Generator) -> FloatArray:
        values = rng.random((len(self.chances), draws)) < self.chances[:, None]
        if self.ln_sum < 0:
            drawn = self.signs[rng.choice(len(self.shares), draws, p=self.shares)].tocoo()
            values[drawn.col, drawn.row] = drawn.data > 0
        satisfied = np.sum(self.signs @ values == self.needed[:, None], axis=0)
        scores: FloatArray = 1 / satisfied if self.ln_sum < 0 else np.minimum(satisfied, 1.0)
        return scores


@dataclass(frozen=True)
class Tally:
    """Of scores between 0 and 1."""

    draws: int = 0
    total: float = 0.0
    squares: float = 0.0

    def adding(self, scores: FloatArray) -> "Tally":
        total, squares = float(scores.sum()), float(np.sum(scores**2))
        return Tally(self.draws + len(scores), self.total + total, self.squares + squares)

    @property
    def mean(self) -> float:
        return self.total / self.draws

    def margin(self, confidence: float) -> float:
        """By the empirical Bernstein inequality (Maurer and Pontil 2009).

        Its second term allows for scores that are too rare to have been seen.
        """
        if self.draws < 2:
            return math.inf
        variance = max(self.squares - self.total * self.mean, 0) / (self.draws - 1)
        ln = math.log(4 / (1 - confidence))
        return math.sqrt(2 * variance * ln / self.draws) + 7 * ln / (3 * (self.draws - 1))
