"""`dos-cli marginals`."""

from typing import Annotated, Any

from typer import Option, Typer

import doscount
from doscount.commands.flags import SHARED, File, Json, method_flags, with_flags
from doscount.commands.terminal import progress_bar, show
from doscount.errors import InputError

BETA = "Weigh by exp(-B * energy). Default: among the models; 1 for UAI, Markov logic and spins."


@with_flags(method_flags("marginals"), SHARED)
def marginals(
    file: File,
    beta: Annotated[float | None, Option(metavar="B", help=BETA)] = None,
    as_json: Json = False,
    competition: Annotated[bool, Option("--competition", help="Print a UAI MAR answer.")] = False,
    **options: Any,
) -> None:
    """Give the probability of each value of each variable."""
    if as_json and competition:
        raise InputError("--json and --competition both want the output; use --out FILE.json")
    with progress_bar() as progress:
        result = doscount.marginals(file, beta, progress=progress, **options)
    show(result, as_json, result.to_competition() if competition else None)


def register(app: Typer) -> None:
    app.command()(marginals)
