"""What the commands print: results to standard output, all else to standard error."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import typer

from doscount.errors import printable
from doscount.results.display import BAR, NOT_WRITTEN

if TYPE_CHECKING:
    from doscount.results.base import Result


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[float | None, str], None] | None]:
    """The `progress` option of a run: a bar on a terminal, and nothing elsewhere."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)

        def update(share: float | None, text: str) -> None:
            bar.update(task, total=None if share is None else 1, completed=share, description=text)

        yield update


def say(text: str) -> None:
    """Print to standard output, in whatever encoding it has."""
    encoding = sys.stdout.encoding or "ascii"
    if not BAR.encode(encoding, "ignore"):
        text = text.replace(BAR, "#")
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def complain(kind: str, message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def show(result: "Result", as_json: bool, text: str | None = None) -> None:
    """Print a result (or `text` for it) with its warnings, and set the exit status."""
    say(result.to_json() if as_json else text or result._text(warnings=[]))
    for warning in result.warnings:
        complain("warning", warning)
    if result.status == "interrupted":
        raise typer.Exit(130)
    if any(warning.startswith(NOT_WRITTEN) for warning in result.warnings):
        raise typer.Exit(1)
