"""Markov logic networks: their syntax, their grounding, and learning their weights."""
