"""`dos-cli count`."""

from typing import Annotated, Any

import typer

from doscount.commands.flags import FLAT_HISTOGRAM, SHARED, File, Json, optional, with_flags
from doscount.commands.splitting_flags import SPLITTING
from doscount.commands.terminal import progress_bar, show
from doscount.errors import InputError

METHOD = (
    "auto, exact, walk, flatsat, focused, samplecount, approxcount, ssm, splitting, enhanced "
    "or direct."
)
COMPETITION = "Print the lines of the Model Counting Competition."
SAMPLECOUNT = {
    "confidence": optional(float, "C", "SampleCount: picks the next three. Default: 0.99."),
    "slack": optional(float, "A", "SampleCount: divide by 2^A."),
    "trials": optional(int, "T", "SampleCount: take the least of T. ApproxCount: the median."),
    "group": optional(int, "G", "SampleCount: each trial is the mean of G descents."),
    "samples": optional(int, "Z", "Models for each restriction. Default: 20; approxcount, 400."),
    "cutoff": optional(int, "N", "Steps for each sample, raised as needed. Default: 5000."),
    "residual": optional(int, "N", "Count exactly at N variables. Default: as soon as it is easy."),
}


def register(app: typer.Typer) -> None:
    @app.command()
    @with_flags(SHARED, SAMPLECOUNT, FLAT_HISTOGRAM, SPLITTING)
    def count(
        file: File,
        method: Annotated[str, typer.Option(metavar="NAME", help=METHOD)] = "auto",
        as_json: Json = False,
        competition: Annotated[bool, typer.Option("--competition", help=COMPETITION)] = False,
        **options: Any,
    ) -> None:
        """Count the solutions: exactly, or by a proved bound or an estimate."""
        from doscount.api.count import count

        if as_json and competition:
            raise InputError("--json and --competition both want the output; use --out FILE.json")
        with progress_bar() as progress:
            result = count(file, method=method, progress=progress, **options)
        show(result, as_json, result.to_competition() if competition else None)
