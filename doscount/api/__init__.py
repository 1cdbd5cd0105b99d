"""The public functions. Each poses a question, and hands it to `solve`."""
