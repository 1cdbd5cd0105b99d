"""`dos-cli theory`."""

import json
from typing import Annotated, Any

import typer

from doscount.commands.flags import Json, optional, with_flags
from doscount.commands.terminal import say
from doscount.results.display import as_text

SAMPLECOUNT = {
    "confidence": optional(float, "C", "That the bound holds. Default: 0.99."),
    "slack": optional(float, "A", "The bound is the least trial over 2^A."),
    "trials": optional(int, "T", "How many trials."),
    "within": optional(float, "F", "In place of --slack: lose at most this factor, such as 1.5."),
}
SSM = {
    "count": optional(str, "C", "The number of solutions, such as 15 or 2e29."),
    "variables": optional(int, "n", "How many variables."),
    "rho": optional(float, "R", "The share that a level keeps. Default: 0.2."),
    "particles": optional(int, "N", "Default: 10000."),
    "rel_error": optional(float, "R", "Also give the particles that this error needs."),
    "interval": (
        Annotated[bool, typer.Option("--interval", help="Take C as an estimate, and bound it.")],
        False,
    ),
}
MEANINGS = {
    "slack": "the least trial is divided by 2 to this power",
    "confidence": "at least, that the bound holds: 1 - 2^(-slack * trials)",
    "error_probability": "at most, whatever the sampler",
    "best_share": "of the count, if every coin splits the models evenly",
    "levels": "before the last",
    "remainder": "the share of solutions at the last level",
    "relative_error": "one standard deviation, with independent particles",
    "wrong_levels_bound": "on the probability of another number of levels",
    "particles_needed": "for one standard deviation to be within the error",
    "particles_needed_95": "for the 95% interval to be within the error",
    "log10_low": "of the 95% interval, corrected for the bias",
}


def register(app: typer.Typer) -> None:
    theory = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(theory, name="theory", help="What the theorems predict, and what it takes.")

    @theory.command()
    @with_flags(SAMPLECOUNT)
    def samplecount(as_json: Json = False, **arguments: Any) -> None:
        """SampleCount's guarantee: any two of confidence, slack and trials give the third."""
        _answer("samplecount", arguments, as_json)

    @theory.command()
    @with_flags(SSM)
    def ssm(as_json: Json = False, **arguments: Any) -> None:
        """The levels, error and bias of the smoothed splitting method."""
        _answer("ssm", arguments, as_json)


def _answer(kind: str, arguments: dict[str, Any], as_json: bool) -> None:
    from doscount.api.theory import theory
    from doscount.results.base import strict

    answer = theory(kind, **arguments)
    facts = [(name.replace("_", " "), _text(name, value)) for name, value in answer.items()]
    say(json.dumps(strict(answer), indent=1) if as_json else as_text(facts, []))


def _text(name: str, value: float) -> str:
    figures = 16 if name == "confidence" else 7 if name.startswith("log10") else 4
    number = f"{value:,}" if isinstance(value, int) else f"{value:.{figures}g}"
    return f"{number} ({MEANINGS[name]})" if name in MEANINGS else number
