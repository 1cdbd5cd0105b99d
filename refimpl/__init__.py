"""The algorithms, in typed Python that is meant to be read.

Nothing here reads a file, prints, or knows of a clock or a process. An algorithm is an object
whose `advance(steps)` does a bounded amount of work, so you can take one step and look inside.
"""
