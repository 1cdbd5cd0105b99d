"""A problem, its kinds of constraint, and pure changes to it."""
