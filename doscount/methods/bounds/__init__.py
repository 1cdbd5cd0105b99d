"""Proved bounds on Z and on counts, and the importance sampling that goes with them."""
