"""Markov logic networks: their syntax in each dialect, and their grounding."""
