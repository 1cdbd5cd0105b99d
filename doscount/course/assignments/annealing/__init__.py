"""A population that moves in the lanes of a word."""
