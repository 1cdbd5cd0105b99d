"""The textbook keeps its promises of form, and the examples in its lessons are true."""

import ast
import doctest
import importlib
import re
import sys

import pytest
from support import ROOT

SOURCES = sorted((ROOT / "refimpl" / "textbook").glob("*.py"))
each_module = pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.stem)


@each_module
def test_the_doctest(source):
    name = f"doscount.refimpl.textbook.{source.stem}".removesuffix(".__init__")
    outcome = doctest.testmod(importlib.import_module(name))
    assert outcome.attempted and not outcome.failed


@each_module
def test_it_fits_a_screen_and_needs_only_the_standard_library(source):
    text = source.read_text(encoding="utf-8")
    assert max(map(len, text.splitlines())) <= 80
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.FunctionDef):
            assert node.end_lineno - node.lineno < 24, node.name
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 1 or node.module.split(".")[0] in sys.stdlib_module_names
        elif isinstance(node, ast.Import):
            assert {each.name for each in node.names} <= sys.stdlib_module_names


@pytest.mark.parametrize("source", SOURCES[1:], ids=lambda source: source.stem)
def test_it_is_in_the_map_and_names_its_tuned_module(source):
    assert f"    {source.stem} " in SOURCES[0].read_text(encoding="utf-8")
    tuned = source.read_text(encoding="utf-8").partition("\nTuned: ")[2]
    paths = re.findall(r"`(refimpl/\S*)`", tuned)
    assert paths and all((ROOT / path).exists() for path in paths)
