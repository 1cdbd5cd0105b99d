"""Random walks that estimate the density of states.

Start with `flatsat.py`, which is Wang-Landau sampling. Then read `tmmc.py`, which is
transition-matrix Monte Carlo, and its steps in `walker.py`.
"""
