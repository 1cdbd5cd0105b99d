"""Sampling by hashing, in the manner of UniGen (Chakraborty, Meel and Vardi 2014).

Take a random cell, number its models, and roll a die with more faces than a cell usually has
models. If the face is a model's number, that is the sample; else try another cell. Every model is
in the cell with the same chance, and is then rolled with the same chance. The only unfairness is
that a cell with more models than faces is thrown away, which some models may suffer more than
others. Parities keep any three models independently, so beside a given model the rest of its cell
still has a variance no greater than its mean, and Cantelli's inequality bounds that chance.
"""

import math

import numpy as np

from .hashing import Cells
from .solver import Model

FACES = 48
MOST_MEAN = 24  # of the size of a cell


def parities_for(log2_most_models: float) -> int:
    """The fewest that keep the mean size of a cell within `MOST_MEAN`."""
    return max(math.ceil(log2_most_models - math.log2(MOST_MEAN)), 0)


def tolerance() -> float:
    """No model is more than 1 + this times as likely as another."""
    return MOST_MEAN / (FACES - MOST_MEAN) ** 2


def attempt(cells: Cells, parities: int, rng: np.random.Generator) -> Model | None:
    cell, face = cells.listed(parities, FACES + 1), int(rng.integers(FACES))
    if not face < len(cell) <= FACES:
        return None
    return sorted(cell, key=lambda model: [model[v - 1] for v in cells.support])[face]
