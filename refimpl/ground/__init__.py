"""A quick search for the least energy, which proves nothing. `textbook/ground.py` is its lesson.

For clauses of two literals:

    glass          spins and couplings: annealing, and contraction into blocks
    neighbourhood  the best of very many assignments at once, by elimination
    spins          a tournament in which annealed glasses are recombined

For any constraints:

    penalties      annealing with a price on each hard constraint
    rows           a series of such annealings
    plateau        more assignments of the same energy, by flips that cost nothing
    effort         how long the annealings are
"""
