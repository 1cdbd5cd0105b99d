"""Population annealing (Hukushima and Iba 2003; Machta 2010), with 64 replicas to a word.

Read `population.py` first: it is the algorithm. `schedule.py` chooses its temperatures, and
`density.py` turns its histograms into a density of states. `pool.py` averages many populations,
and `census.py`, `symmetry.py` and `anchoring.py` sharpen the result.

The rest makes it fast: `replicas.py` moves thousands of assignments at once, by the gates of
`rows.py`, wired up by `circuit.py`, with the random bits of `coins.py` and the rounded weights of
`system.py`.
"""
