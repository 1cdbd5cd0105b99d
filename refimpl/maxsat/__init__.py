"""The least energy, proved: core-guided MaxSAT. Begin with `oll.py`."""
