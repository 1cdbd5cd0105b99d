"""Samples at a temperature, from the replicas that the populations end with.

A population counts by its estimate of Z. So each sample is a random replica of a population that is
chosen in proportion to its Z. For that, every population offers a replica for every sample, with an
exponential time of rate Z, and the earliest offer is kept.
"""

from dataclasses import dataclass

import numpy as np

from ..formula import FloatArray, IntArray
from .population import Population


@dataclass(frozen=True)
class Draws:
    """Sample i is column i of `words`, which begin again where they run out."""

    ln_times: FloatArray
    words: IntArray

    @staticmethod
    def of(population: Population, number: int) -> "Draws":
        """The replicas must have equal weights."""
        chosen = population.rng.permutation(population.size)[:number]
        ln_times = -population.rng.gumbel(size=number) - population.ln_z
        return Draws(ln_times, population.replicas.by_replica()[:, chosen])

    def columns(self) -> IntArray:
        return self.words[:, np.arange(len(self.ln_times)) % self.words.shape[1]]

    def joined(self, other: "Draws") -> "Draws":
        words = np.where(other.ln_times < self.ln_times, other.columns(), self.columns())
        return Draws(np.minimum(self.ln_times, other.ln_times), words)

    def assignments(self, variables: int) -> IntArray:
        octets = np.ascontiguousarray(self.columns().T, dtype="<i8").view(np.uint8)
        return np.unpackbits(octets, axis=1, count=variables, bitorder="little")  # type: ignore
