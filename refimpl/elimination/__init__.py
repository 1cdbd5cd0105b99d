"""Variable elimination (Dechter 1999): exact answers at a cost that is known beforehand.

A sum over all assignments of a product of small tables need not visit the assignments, because
ab + ac = a(b + c). Multiply just the tables that mention one variable, sum that variable out, and
repeat. The time is exponential in the most variables that a table comes to hold, the *width*, and
only linear in their whole number.

Nothing but that one law is used, so the entries may be anything that obeys it: a *semiring*. The
kind of entry decides the question (Liu, Gao, Cain, Lukin and Wang 2023).

    factors, chains     a problem as tables                 semiring   the protocol; whole numbers
    propagation         what zeros decide at once           boltzmann  Z and the energy's moments
    orders              which variable goes next            residues   large counts
    tree, rotations     which tables meet, at what cost     levels     lists of energies
    slicing             many small sums for one large       screening  a quick bound on the width
    contraction         the pass up the tree                backward   marginals and samples

Those semirings are NumPy, since their steps are matrix products. Densities are compiled:

    lowest              the optimum, then the counts        minplus    a step for the optimum
    trellis             the entries that count              vectors    the innermost loops
"""
