"""Exact answers, one variable at a time."""
