"""What surrounds an algorithm while it runs: budget, back end, workers and checkpoints."""
