"""What the commands print: results to standard output, all else to standard error."""

import contextlib
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TextIO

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
    from rich.table import Column

    words = TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=False))
    columns = BarColumn(12), TimeElapsedColumn(), words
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


def folded(text: str, stream: TextIO) -> str:
    """For a terminal, with long lines broken between words, and continued under their label."""
    if not stream.isatty():
        return text

    def fold(line: str) -> str:
        label = re.match(r"\S.{0,24}?  +", line)
        return textwrap.fill(
            line,
            shutil.get_terminal_size().columns,
            subsequent_indent=" " * (label.end() if label else 2),
            break_long_words=False,
            break_on_hyphens=False,
        )

    return "\n".join(map(fold, text.split("\n")))


def complain(kind: str, message: str) -> None:
    print(folded(f"{kind}: {printable(message)}", sys.stderr), file=sys.stderr)


def show(result: "Result", as_json: bool, text: str | None = None) -> None:
    """Print a result (or `text` for it) with its warnings, and set the exit status."""
    if not as_json and not text:
        table, gap, facts = result._text(warnings=[]).rpartition("\n\n")
        text = table + gap + folded(facts, sys.stdout)
    say(text if text and not as_json else result.to_json())
    for warning in result.warnings:
        complain("warning", warning)
    if result.status == "interrupted":
        raise typer.Exit(130)
    if any(warning.startswith(NOT_WRITTEN) for warning in result.warnings):
        raise typer.Exit(1)
