"""Random walks that estimate the density of states. Start with `flatsat.py`."""
