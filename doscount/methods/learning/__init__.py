"""Maximum-likelihood weights of a Markov logic network."""
