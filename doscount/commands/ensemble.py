"""`dos-cli ensemble`."""

from typing import Annotated, Any

from typer import Option, Typer

import doscount
from doscount.commands.flags import SHARED, Json, optional, with_flags
from doscount.commands.ranges import VALUES, all_values
from doscount.commands.terminal import progress_bar, show

BUDGET = {
    "seconds": optional(float, "S", "Stop the whole sweep after S seconds."),
    "steps": optional(
        float, "N", "The most steps for each instance. Default: 1e8 at 50 variables."
    ),
    "rel_error": optional(float, "R", "The accuracy wanted of each instance. Default: 0.25."),
}


@with_flags(SHARED | BUDGET, without="format evidence ignore_header assume query objective")
def ensemble(
    variables: Annotated[int, Option(metavar="N", help="The variables of each formula.")] = 50,
    ratios: Annotated[
        list[str] | None,
        Option(metavar="R", help=f"Clauses per variable. {VALUES} Default: around the threshold."),
    ] = None,
    instances: Annotated[int, Option(metavar="N", help="Formulas for each ratio.")] = 100,
    k: Annotated[int, Option("--k", "-k", metavar="K", help="Literals in each clause.")] = 3,
    temperature: Annotated[
        list[str] | None, Option(metavar="T", help=f"{VALUES} Default: 0.1,0.25,0.5,1,2.")
    ] = None,
    method: Annotated[str, Option(metavar="NAME", help="auto, exact, walk.")] = "auto",
    as_json: Json = False,
    **options: Any,
) -> None:
    """Average the density over many random k-SAT formulas."""
    with progress_bar() as progress:
        result = doscount.ensemble(
            variables=variables,
            ratios=all_values("ratios", ratios),
            instances=instances,
            k=k,
            temperature=all_values("temperature", temperature),
            method=method,
            progress=progress,
            **options,
        )
    show(result, as_json)


def register(app: Typer) -> None:
    app.command()(ensemble)
