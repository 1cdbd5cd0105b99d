"""Sweeps over random formulas, and their averages."""
