"""The compiled back end.

The build fills this package with a copy of `refimpl/`, keeps the `native.py` found here, and
compiles the copy with mypyc. With DOSCOUNT_COMPILE=0, or without a C compiler, it stays empty and
the reference runs.
"""
