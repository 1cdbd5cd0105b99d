"""The `dos-cli` application, which gathers the commands."""

import sys
from typing import Annotated

import typer

import doscount
from doscount.commands import (
    assignment,
    count,
    density,
    ensemble,
    generate,
    learn,
    marginals,
    methods,
    saved,
    theory,
)
from doscount.commands.help import GroupedCommand
from doscount.commands.terminal import complain
from doscount.errors import InputError, RunError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for module in (
    density,
    count,
    marginals,
    learn,
    methods,
    theory,
    generate,
    saved,
    ensemble,
    assignment,
):
    module.register(app)
for command in app.registered_commands:
    command.cls = GroupedCommand


def _version(asked: bool) -> None:
    if asked:
        from doscount.runs.backend import choose

        backend, notices = choose(None)
        kind = "compiled" if backend == "fast" else "the interpreted reference"
        print(f"doscount {doscount.__version__} (back end: {backend}, {kind})")
        for notice in notices:
            complain("warning", notice)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_version, is_eager=True, help="Show the version and back end."
        ),
    ] = False,
) -> None:
    """Count the assignments of a formula by their energy: the number of constraints they violate.

    For a first run, try `dos-cli estimate FILE`. Each command has its own --help.
    """


def main() -> None:
    try:
        app(prog_name="dos-cli")
    except (InputError, RunError) as error:
        complain("error", str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        complain("error", "out of memory; try fewer --jobs, --walkers or --particles")
        sys.exit(1)


if __name__ == "__main__":
    main()
