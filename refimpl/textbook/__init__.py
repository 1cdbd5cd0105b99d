"""Each algorithm as a lecturer would write it. Begin reading here.

These functions use plain lists and the standard library. They work everything
out from scratch at every step, so they are easy to check by eye and are meant
for formulas of a dozen or two variables. Each module opens with its lesson and
names the tuned module that grew from it. The tests hold both to the same
answers. Read them in this order:

    formulas      clauses, assignments, energy, and the density of states
    flatsat       the Wang-Landau walk
    focused       the same walk, aimed at counting models
    transitions   a better estimate from the same walk
    samplecount   a lower bound from any sampler
    splitting     a rare event as a product of common ones
    ssm           splitting with continuous levels
    learning      weights that make the data most likely
    elimination   exact answers, one variable at a time
    annealing     splitting with temperatures for levels
    bitslicing    many assignments in one machine word
    ground        the least energy, by annealing and recombining
    minibuckets   bounds where elimination is too costly
    cores         the least energy, proved, and its assignments
    draws         a density from a SAT solver's draws

>>> from random import Random
>>> density = wang_landau([[1, 2], [-1, 3], [-2, -3]], 3, Random(1))
>>> {energy: round(count) for energy, count in density.items()}
{0: 2, 1: 6}
"""

from .annealing import population_annealing
from .cores import degeneracy, least_energy
from .draws import drawn_density
from .elimination import count_models, density_of_states, partition_function
from .flatsat import wang_landau
from .focused import focused_flatsat
from .formulas import exact_density
from .ground import ground_state
from .learning import joint_density, learn_weights
from .minibuckets import mini_bucket_bounds
from .samplecount import sample_count
from .splitting import multilevel_splitting
from .ssm import smoothed_splitting
from .transitions import transition_matrix_estimate

__all__ = [
    "count_models",
    "degeneracy",
    "density_of_states",
    "drawn_density",
    "exact_density",
    "focused_flatsat",
    "ground_state",
    "joint_density",
    "learn_weights",
    "least_energy",
    "mini_bucket_bounds",
    "multilevel_splitting",
    "partition_function",
    "population_annealing",
    "sample_count",
    "smoothed_splitting",
    "transition_matrix_estimate",
    "wang_landau",
]
