"""`dos-cli methods`."""

import json
import textwrap

from typer import Typer

from doscount.commands.flags import Json
from doscount.commands.terminal import say
from doscount.errors import flag
from doscount.methods.table import METHODS, Method, takes_in_words

WIDTH = 100


def methods(as_json: Json = False) -> None:
    """List the methods: what each answers, and what it takes."""
    if as_json:
        say(json.dumps([_record(row) for row in METHODS], indent=1))
        return
    say("\n\n".join(_paragraph(row) for row in METHODS))
    say(
        "\nAll take clauses. Other kinds of constraint are rewritten as clauses for a method that "
        "does not\ntake them. What cannot be rewritten is refused, and never ignored."
    )


def _record(row: Method) -> dict[str, object]:
    return {
        "name": row.name,
        "answers": row.questions,
        "gives": row.gives,
        "summary": row.summary,
        "takes": sorted(row.takes),
        "options": [flag(option) for option in row.options],
    }


def _paragraph(row: Method) -> str:
    facts = {
        "answers": f"{', '.join(row.questions)} ({row.gives})",
        "takes": takes_in_words(row),
        "options": " ".join(map(flag, row.options)),
    }
    lines = [_wrapped(f"{row.name:<15}", row.summary)]
    return "\n".join(lines + [_wrapped(f"  {k:<13}", text) for k, text in facts.items() if text])


def _wrapped(label: str, text: str) -> str:
    indent = " " * len(label)
    return textwrap.fill(
        text, WIDTH, initial_indent=label, subsequent_indent=indent, break_on_hyphens=False
    )


def register(app: Typer) -> None:
    app.command()(methods)
