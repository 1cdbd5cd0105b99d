"""Lets `pytest` test a plain clone, where doscount is not installed."""

import importlib.util
import os
import sys

if importlib.util.find_spec("doscount") is None:
    clone = os.path.dirname(__file__)
    sys.path.append(clone)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, (os.getenv("PYTHONPATH"), clone)))
