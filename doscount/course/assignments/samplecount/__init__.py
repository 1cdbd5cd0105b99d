"""A lower bound that holds however bad the sampler is."""
