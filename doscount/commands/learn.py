"""`dos-cli learn`."""

from typing import Annotated, Any

import typer

from doscount.commands.flags import SHARED, Json, optional, with_flags
from doscount.commands.terminal import progress_bar, show

FLAGS = {
    "prior": optional(float, "SD", "A Gaussian prior around the model's weights, or around 0."),
    "split": (
        Annotated[bool, typer.Option("--split", help="A weight for each clause, as in Alchemy.")],
        False,
    ),
    **SHARED,
    "out": optional(
        str, "FILE", "Save the weighted network as .mln, or the result as .json or .csv."
    ),
}


def register(app: typer.Typer) -> None:
    @app.command()
    @with_flags(FLAGS, without="format evidence ignore_header saturate")
    def learn(
        model: Annotated[str, typer.Argument(metavar="MODEL.mln", help="The formulas.")],
        data: Annotated[str, typer.Argument(metavar="DATA.db", help="The atoms that are true.")],
        method: Annotated[
            str, typer.Option(metavar="NAME", help="auto, exact, walk or focused.")
        ] = "auto",
        as_json: Json = False,
        **options: Any,
    ) -> None:
        """Learn the weights of a Markov logic network."""
        from doscount.api.learn import learn

        with progress_bar() as progress:
            result = learn(model, data, method=method, progress=progress, **options)
        show(result, as_json)
