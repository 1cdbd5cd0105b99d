"""The flags that several commands share, each declared once."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, get_args

from typer import Argument, Option

from doscount.errors import flag as flag_named
from doscount.methods.options import DensityOptions
from doscount.methods.table import methods_for
from doscount.runs.options import Flag, Options

F = TypeVar("F", bound=Callable[..., None])

File = Annotated[
    str, Argument(metavar="FILE", help="The input; - for standard input. May be compressed.")
]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]


def optional(kind: type, metavar: str, text: str, group: str | None = None) -> tuple[Any, Any]:
    """A flag with a value, which is None unless it is given."""
    option = Option(metavar=metavar, help=text, show_default=False, rich_help_panel=group)
    return Annotated[kind | None, option], None


def _declared(name: str, users: str = "") -> tuple[Any, Any]:
    """The flag of an option, from its declaration. `users` are the methods that it is for."""
    flag: Flag = get_args(DensityOptions.__annotations__[name])[1]
    group = f"For --method {users}" if users else None
    if flag.kind is bool:
        return Annotated[
            bool, Option(flag_named(name), help=flag.help, rich_help_panel=group)
        ], False
    return optional(flag.kind, flag.metavar, flag.help, group)


SHARED = {name: _declared(name) for name in Options.__annotations__ if name != "progress"}


def method_flags(question: str) -> dict[str, tuple[Any, Any]]:
    """`--method`, and the options of the methods that answer a question, all from the table."""
    rows = methods_for(question)
    names = f"{', '.join(rows)}. `dos-cli methods` describes them."
    flags = {"method": (Annotated[str, Option(metavar="NAME", help=names)], next(iter(rows)))}
    for name in DensityOptions.__annotations__:
        if users := [row.name for row in rows.values() if name in row.options]:
            flags[name] = _declared(name, ", ".join(users))
    return flags


def with_flags(*groups: dict[str, tuple[Any, Any]], without: str = "") -> Callable[[F], F]:
    """Show Typer the flags of `groups` in place of a command's `**options`."""

    def decorate(command: F) -> F:
        signature = inspect.signature(command)
        own = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=value, annotation=kind)
            for group in groups
            for name, (kind, value) in group.items()
            if name not in without.split()
        ]
        command.__annotations__ = {p.name: p.annotation for p in own + added}
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        return command

    return decorate
