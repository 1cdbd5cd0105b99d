"""Parities among clauses, and their solutions, against enumeration."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from support import random_clauses

from doscount.model.clauses import listed_formula
from doscount.refimpl.parities import eliminate, equations, find_parities, violated

STATES = np.array(list(itertools.product((0, 1), repeat=7)))


def energies(formula, is_parity):
    return [formula.weights[violated(formula, is_parity, values)].sum() for values in STATES]


def test_clauses_that_spell_a_parity_become_one_and_no_others_do():
    def spelled(scope, odd):
        signs = [
            it for it in itertools.product((1, -1), repeat=len(scope)) if it.count(-1) % 2 == odd
        ]
        return [(np.array(scope) * it).tolist() for it in signs]

    whole = spelled([3, 1], 1) + spelled([2, 7, 4], 0) + spelled([1, 2, 5, 6], 1)
    lacking, uneven = spelled([4, 5, 6], 0)[1:], spelled([6, 7], 0)
    formula = listed_formula(7, [*whole, whole[0], *lacking, lacking[0], *uneven])
    formula = replace(formula, weights=np.array([-2] * 20 + [5]))
    found, is_parity = find_parities(formula, np.zeros(21, dtype=bool))
    assert sorted(found.lengths[is_parity]) == [2, 3, 4] and found.constraints == 10
    assert energies(found, is_parity) == energies(formula, False)


@pytest.mark.parametrize("seed", range(8))
def test_elimination_solves_what_can_be_solved_and_its_rank_counts_the_solutions(seed):
    formula = listed_formula(7, random_clauses(7, 7, seed, (1, 2, 3, 4)))
    formula = replace(formula, weights=np.array(random.Random(seed).choices((-1, 2), k=7)))
    system, all_of = equations(formula, np.ones(7, dtype=bool)), energies(formula, True)
    values, rank = eliminate(system)
    solutions = all_of.count(formula.weights[formula.weights < 0].sum())
    assert solutions == (0 if violated(system, True, values).any() else 2 ** (7 - rank))
