"""SampleCount: a proved lower bound on the models, from any sampler.

Gomes, Hoffmann, Sabharwal and Selman (2007).

Ask a question about the model: is this variable true? Or: do these two differ?
Let a fair coin answer, and keep only the models that agree. After s coins,
count those that are left and multiply by 2**s. Each model survives with
probability 2**-s, so this value has the true count as its mean, whatever the
questions were. Samples only help to find questions that split the models
evenly, so that the value varies little.

By Markov's inequality a trial exceeds 2**slack times its mean with probability
at most 2**-slack. So the least of t trials, divided by 2**slack, exceeds the
true count with probability at most 2**(-slack * t).

>>> from random import Random
>>> clauses = [[1, 2], [3, 4], [5, 6]]  # 27 models
>>> 4 <= sample_count(clauses, 6, Random(1), coins=2) <= 27
True

Tuned: `refimpl/counting/samplecount.py` and `refimpl/counting/samplesat.py`.
"""

from itertools import combinations
from math import exp2
from random import Random

from .elimination import count_models
from .formulas import (
    Assignment,
    Clauses,
    accept,
    energy,
    flipped,
    random_assignment,
    violated,
)

Question = tuple[int, ...]  # (a,): is a true?  (a, b): do a and b differ?


def sample_count(
    clauses: Clauses,
    variables: int,
    rng: Random,
    coins: int = 3,
    trials: int = 7,
    slack: float = 1.0,
) -> float:
    """A lower bound that fails with probability at most 2**-(slack*trials)."""
    values = [trial(clauses, variables, coins, rng) for _ in range(trials)]
    return min(values) / exp2(slack)


def trial(clauses: Clauses, variables: int, coins: int, rng: Random) -> int:
    """A random number whose mean is the number of models."""
    factor = 1
    for _ in range(coins):
        tries = [sample_sat(clauses, variables, rng) for _ in range(20)]
        samples = [x for x in tries if energy(clauses, x) == 0]
        if len({tuple(x) for x in samples}) < 2:
            break  # we know no way to split what is left
        question = most_balanced(samples)
        heads = rng.random() < 0.5  # never tossed again, whatever comes of it
        clauses = clauses + demand(question, heads)
        factor *= 2
    return factor * count_models(clauses, variables)


def most_balanced(samples: list[Assignment]) -> Question:
    """The question to which the nearest to half of the samples say yes."""

    def imbalance(question: Question) -> float:
        yes = sum(sum(v in x for v in question) == 1 for x in samples)
        return abs(yes - len(samples) / 2)

    names = range(1, len(samples[0]) + 1)
    questions = [*combinations(names, 1), *combinations(names, 2)]
    return min(questions, key=imbalance)


def demand(question: Question, yes: bool) -> Clauses:
    """Clauses that hold just where the question has this answer."""
    a = question[0] if yes else -question[0]
    if len(question) == 1:
        return [[a]]
    return [[a, question[1]], [-a, -question[1]]]


def sample_sat(clauses: Clauses, variables: int, rng: Random) -> Assignment:
    """Local search for a model. It favours some models, and it may fail.

    As in SampleSat (Wei, Erenrich and Selman 2004), moves that repair a
    violated clause are mixed with Metropolis moves at a low temperature.
    """
    x = random_assignment(variables, rng)
    for _ in range(20 * variables):
        broken = violated(clauses, x)
        if not broken:
            break
        if rng.random() < 0.5:
            x = flipped(x, abs(rng.choice(rng.choice(broken))))
        else:
            y = flipped(x, rng.randint(1, variables))
            if accept((len(broken) - energy(clauses, y)) / 0.1, rng):
                x = y
    return x
