"""From a problem to its density of states, and to the answers that are read off it."""
