"""A quick search for the least energy, which proves nothing. `textbook/ground.py` is its lesson.

glass          clauses of two literals as spins and couplings: annealing, and contraction
neighbourhood  the best of many assignments at once, by elimination
spins          a tournament of annealed glasses, in which the players are recombined
penalties      annealing for any other constraints
rows           one such annealing, with its temperatures and prices
effort         what the two searches share
"""
