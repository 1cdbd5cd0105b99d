"""What a program may rely on: commands, flags, Python names and arguments, and JSON fields.

`python tests/surface.py FILE` records those of the installed release.
"""

import dataclasses
import importlib
import inspect
import json
import sys
import typing

import typer.main

import doscount
from doscount.cli import app


def flags(command, path="dos-cli"):
    for parameter in command.params:
        for name in [*parameter.opts, *parameter.secondary_opts]:
            if name.startswith("-"):
                yield f"{path} {name}"
    for name, inner in getattr(command, "commands", {}).items():
        yield f"{path} {name}"
        yield from flags(inner, f"{path} {name}")


def arguments(function, path):
    """A positional argument is known by its place too. `**options` is spelt out."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_KEYWORD:
            for options in typing.get_args(parameter.annotation):
                yield from (f"{path}({name}=)" for name in options.__annotations__)
        elif parameter.name != "self":
            yield f"{path}({parameter.name}=)"
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"{path}({place}: {parameter.name})"


def python_names():
    for name in doscount.__all__:
        thing, path = getattr(doscount, name), f"doscount.{name}"
        yield path
        if inspect.isfunction(thing):
            yield from arguments(thing, path)
        elif dataclasses.is_dataclass(thing):
            members = {*vars(thing), *(field.name for field in dataclasses.fields(thing))}
            if name == "Problem":  # its other members are not public
                members = {"variables", "constraints", "name", "warnings", "clauses"}
                members |= {each for each in vars(thing) if each.startswith("from_")}
            for member in (each for each in members if not each.startswith("_")):
                yield f"{path}.{member}"
                if inspect.isfunction(getattr(thing, member, None)):
                    yield from arguments(getattr(thing, member), f"{path}.{member}")


def course_names():
    course = importlib.import_module("doscount.course")
    names = ("Instance", "random_instance", "expect", "expect_close")
    return [f"doscount.course.{name}" for name in names if hasattr(course, name)]


def json_fields(data, path):
    if isinstance(data, dict):
        for key, value in data.items():
            yield f"{path}.{key}"
            yield from json_fields(value, f"{path}.{key}")
    elif isinstance(data, list):
        for value in data:
            yield from json_fields(value, path)


def current():
    return {*flags(typer.main.get_command(app)), *python_names(), *course_names()}


if __name__ == "__main__":
    with open(sys.argv[1], "w") as file:
        json.dump(sorted(current()), file, indent=0)
