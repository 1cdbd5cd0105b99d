"""What follows from a density, computed in logarithms."""
