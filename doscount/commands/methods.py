"""`dos-cli methods`."""

import json
import shutil
import textwrap

from typer import Typer

from doscount.commands.flags import Json
from doscount.commands.terminal import say
from doscount.errors import flag
from doscount.methods.table import METHODS, Method, takes_in_words

WIDEST = 100
AUTO = (
    "The default of every command. It is exact where that fits the budget. Otherwise it tries the "
    "samplers below, keeps the best, and adds the bounds that it can prove."
)
REWRITING = (
    "All take clauses. Other kinds of constraint are rewritten as clauses for a method that does "
    "not take them. What cannot be rewritten is refused, and never ignored."
)


def methods(as_json: Json = False) -> None:
    """List the methods: what each answers, and what it takes."""
    if as_json:
        say(json.dumps([_record(row) for row in METHODS], indent=1))
        return
    names = list(dict.fromkeys(row.name for row in METHODS))
    rows = sorted(METHODS, key=lambda row: names.index(row.name))
    paragraphs = [_paragraph(row) for row in rows if row.name != "auto"]
    say("\n\n".join([_wrapped(f"{'auto':<15}", AUTO), *paragraphs, _wrapped("", REWRITING)]))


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
    indent, width = " " * len(label), min(shutil.get_terminal_size().columns, WIDEST)
    return textwrap.fill(
        text, width, initial_indent=label, subsequent_indent=indent, break_on_hyphens=False
    )


def register(app: Typer) -> None:
    app.command()(methods)
