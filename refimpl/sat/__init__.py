"""Algorithms that put questions to a SAT solver. Literals are as in DIMACS: -3 negates 3."""
