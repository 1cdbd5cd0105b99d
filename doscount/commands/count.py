"""`dos-cli count`."""

from typing import Annotated, Any

from typer import Option, Typer

import doscount
from doscount.commands.flags import SHARED, File, Json, method_flags, with_flags
from doscount.commands.terminal import progress_bar, show
from doscount.errors import InputError

COMPETITION = "Print the lines of the Model Counting Competition."


@with_flags(method_flags("count"), SHARED)
def count(
    file: File,
    as_json: Json = False,
    competition: Annotated[bool, Option("--competition", help=COMPETITION)] = False,
    **options: Any,
) -> None:
    """Count the solutions: exactly, or by bounds and an estimate."""
    if as_json and competition:
        raise InputError("--json and --competition both want the output; use --out FILE.json")
    with progress_bar() as progress:
        result = doscount.count(file, progress=progress, **options)
    show(result, as_json, result.to_competition() if competition else None)


def register(app: Typer) -> None:
    app.command()(count)
