"""Markov logic: formulas as clauses that keep their whole weight, and the likelihood of data."""
