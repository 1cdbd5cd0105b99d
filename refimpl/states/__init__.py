"""An assignment that knows its energy, and the ways to propose a change to it."""
