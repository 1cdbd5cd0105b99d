"""`compare` and `plot`, which work on saved results."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import doscount
from doscount.commands.flags import Json
from doscount.commands.terminal import say
from doscount.results.display import as_text


def compare(
    first: Annotated[str, Argument(metavar="TRUTH", help="A saved density.")],
    second: Annotated[str, Argument(metavar="OTHER", help="Another, of the same problem.")],
    as_json: Json = False,
) -> None:
    """Measure how far one saved density is from another."""
    from doscount.results.base import FORMAT_VERSION, strict

    found = doscount.compare(first, second)
    if as_json:
        say(json.dumps(strict({"format_version": FORMAT_VERSION, **asdict(found)}), indent=1))
        return
    facts = [
        ("KL divergence", f"{found.kl_divergence:.4g} bits"),
        ("total variation", f"{found.total_variation:.4g}"),
        (
            "worst relative error",
            f"{found.worst_relative_error:.3%} at energy {found.worst_energy}",
        ),
        ("levels", f"{found.missing_levels} missing from the second, {found.extra_levels} extra"),
    ]
    say(as_text(facts, []))


def plot(
    file: Annotated[str, Argument(metavar="RESULT", help="A result saved as JSON.")],
    out: Annotated[
        str | None,
        Option("--out", "--plot", metavar="FILE", help=".png, .svg or .pdf. Default: RESULT.png."),
    ] = None,
    kind: Annotated[
        str | None, Option(metavar="NAME", help="For a density: density, convergence or moves.")
    ] = None,
) -> None:
    """Draw a saved result."""
    out = out or str(Path(file).parent / f"{Path(file).stem}{'-' + kind if kind else ''}.png")
    doscount.plot(file, out, kind)
    say(f"wrote {out}")


def register(app: Typer) -> None:
    for command in (compare, plot):
        app.command()(command)
