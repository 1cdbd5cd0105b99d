"""`--help`, with the flags in groups. It is plain text: Typer's own panels would load Rich."""

import re
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand

from doscount.runs.options import READING

OWN = "Options"
SHARED_GROUPS = {
    "Input": READING,
    "When to stop (at the first that is reached)": ("seconds", "steps", "rel_error"),
    "Output": ("as_json", "competition", "out", "plot"),
    "How to run": ("method", "seed", "jobs", "walkers", "scheduler", "checkpoint", "backend"),
}


def grouped(parameters: Iterable[Any]) -> dict[str, list[Any]]:
    """First a command's own, then the shared flags, and last those that name a group of theirs."""
    groups: dict[str, list[Any]] = {title: [] for title in ("Arguments", OWN, *SHARED_GROUPS)}
    for parameter in parameters:
        shared = (title for title, names in SHARED_GROUPS.items() if parameter.name in names)
        title = "Arguments" if parameter.param_type_name == "argument" else next(shared, OWN)
        groups.setdefault(parameter.rich_help_panel or title, []).append(parameter)
    return {title: members for title, members in groups.items() if members}


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, members in grouped(self.params).items():
            records = filter(None, (each.get_help_record(ctx) for each in members))
            with formatter.section(title):
                formatter.write_dl([(re.sub(" <.*>$", "", name), text) for name, text in records])
