"""`--method annealing`: population annealing, which `refimpl/annealing` explains."""
