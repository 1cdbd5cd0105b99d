"""`dos-cli learn`."""

from typing import Annotated, Any

from typer import Argument, Option, Typer

import doscount
from doscount.commands.flags import SHARED, Json, method_flags, optional, with_flags
from doscount.commands.terminal import progress_bar, show

FLAGS = {
    "prior": optional(float, "SD", "A Gaussian prior around the model's weights, or around 0."),
    "split": (
        Annotated[bool, Option("--split", help="A weight for each clause, as in Alchemy.")],
        False,
    ),
    **SHARED,
    "format": optional(str, "NAME", "The dialect: alchemy, pracmln, pracmln-standard or tuffy."),
    "query": optional(str, "PRED,PRED", "Fit these predicates only, and take the others as given."),
    "out": optional(
        str, "FILE", "Save the weighted network as .mln, or the result as .json or .csv."
    ),
}


@with_flags(method_flags("learn"), FLAGS, without="evidence ignore_header assume objective")
def learn(
    model: Annotated[str, Argument(metavar="MODEL.mln", help="The formulas.")],
    data: Annotated[str, Argument(metavar="DATA.db", help="The atoms that are true.")],
    as_json: Json = False,
    **options: Any,
) -> None:
    """Learn the weights of a Markov logic network."""
    with progress_bar() as progress:
        result = doscount.learn(model, data, progress=progress, **options)
    show(result, as_json)


def register(app: Typer) -> None:
    app.command()(learn)
