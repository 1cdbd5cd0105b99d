"""Replaces `<!-- commands -->` by a reference of every command, read from the application."""

import html
import inspect
from collections.abc import Iterator

from typer.main import get_command

from doscount.cli import app
from doscount.commands.help import grouped

MARK = "<!-- commands -->"


def sections(command, words: list[str]) -> Iterator[str]:
    if hasattr(command, "commands"):
        for name, inner in command.commands.items():
            yield from sections(inner, [*words, name])
        return
    arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
    options = ["[OPTIONS]"] if len(command.params) > len(arguments) else []
    yield f"## {' '.join(words)}"
    yield f"```text\n{' '.join(['dos-cli', *words, *arguments, *options])}\n```"
    yield plain(inspect.cleandoc(command.help))
    for title, members in grouped(each for each in command.params if each.help).items():
        yield "\n".join([f"| {title} | |", "|---|---|", *map(row, members)])


def row(parameter) -> str:
    name, text = parameter.metavar, plain(parameter.help)
    if parameter.param_type_name == "option":
        value = "" if parameter.is_flag else parameter.metavar or "VALUE"
        name = f"{', '.join(parameter.opts)} {value}".strip()
        if parameter.required:
            text += " Required."
        elif parameter.default is not None and not parameter.is_flag:
            text += f" Default: {parameter.default}."
    return f"| <code>{plain(name)}</code> | {text} |"


def plain(text: str) -> str:
    """Help is plain text, but for its backquotes."""
    return html.escape(text, quote=False).replace("*", r"\*").replace("|", "&#124;")


def on_page_markdown(markdown: str, **_) -> str:
    if MARK not in markdown:
        return markdown
    return markdown.replace(MARK, "\n\n".join(sections(get_command(app), [])))
