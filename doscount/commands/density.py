"""`estimate`, `partition` and `sample`."""

from typing import Annotated, Any

from typer import Argument, Option, Typer

import doscount
from doscount.commands.flags import SHARED, File, Json, method_flags, with_flags
from doscount.commands.ranges import VALUES, all_values, values_of
from doscount.commands.terminal import progress_bar, show
from doscount.errors import InputError

Magnetisation = Annotated[
    bool,
    Option("--magnetisation", "--magnetization", help="Also M: true variables less false ones."),
]


@with_flags(method_flags("estimate"), SHARED)
def estimate(
    file: File,
    lowest: Annotated[int | None, Option(metavar="K", help="Only the K lowest energies.")] = None,
    magnetisation: Magnetisation = False,
    competition: Annotated[
        bool, Option("--competition", help="Print the optimum as in the MaxSAT Evaluation.")
    ] = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Count the assignments at each energy: the density of states."""
    if competition and as_json:
        raise InputError("--json and --competition both want the output; use --out FILE.json")
    lowest = 1 if competition and lowest is None else lowest
    with progress_bar() as progress:
        options["magnetisation"] = magnetisation
        result = doscount.estimate(file, lowest=lowest, progress=progress, **options)
    show(result, as_json, result._competition() if competition else None)


@with_flags(method_flags("partition"), SHARED)
def partition(
    words: Annotated[list[str], Argument(metavar="FILE", help="A problem, or a saved density.")],
    beta: Annotated[list[str] | None, Option(metavar="B", help=f"{VALUES} Default: 1.")] = None,
    temperature: Annotated[list[str] | None, Option(metavar="T", help="Instead of --beta.")] = None,
    magnetisation: Magnetisation = False,
    per_variable: Annotated[
        bool, Option("--per-variable", help="Divide what grows with the system by its size.")
    ] = False,
    competition: Annotated[bool, Option("--competition", help="Print a UAI PR answer.")] = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Give Z, mean energy, heat capacity and entropy."""
    # In `--beta 0.5 1 2` the parser takes the later values for arguments.
    file = next((word for word in words if values_of(word) is None), words[0])
    words.remove(file)
    if words and not (beta or temperature):
        raise InputError(f"unexpected argument {words[0]!r}: partition reads one file")
    betas = all_values("beta", beta and beta + words)
    temperatures = all_values("temperature", temperature and temperature + words)
    if competition and (as_json or per_variable or len(betas or temperatures or [1]) > 1):
        raise InputError("--competition prints one Z: give one B, and no --json or --per-variable")
    with progress_bar() as progress:
        options |= {"magnetisation": magnetisation, "per_variable": per_variable}
        result = doscount.partition(
            file, betas, temperature=temperatures, progress=progress, **options
        )
    show(result, as_json, result._competition() if competition else None)


def energy_value(text: str) -> float:
    """A whole number that is too long for a double keeps its digits."""
    number = float(text)
    return int(text) if abs(number) >= 2**53 and text.lstrip("+-").isdecimal() else number


@with_flags(method_flags("sample"), SHARED, without="plot rel_error")
def sample(
    file: File,
    energy: Annotated[
        float | None, Option(metavar="E", parser=energy_value, help="Default: the least found.")
    ] = None,
    beta: Annotated[
        float | None, Option(metavar="B", help="Draw from the Boltzmann distribution instead.")
    ] = None,
    temperature: Annotated[float | None, Option(metavar="T", help="Instead of --beta.")] = None,
    number: Annotated[int, Option(metavar="K", help="How many to draw.")] = 1,
    every: Annotated[bool, Option("--all", help="List every assignment of the energy.")] = False,
    distinct: Annotated[bool, Option("--distinct", help="Draw without replacement.")] = False,
    projected: Annotated[
        bool, Option("--projected", help="Uniform over the file's projection, not whole models.")
    ] = False,
    weighted: Annotated[bool, Option("--weighted", help="By the file's literal weights.")] = False,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Draw verified assignments of one energy, or at a temperature."""
    with progress_bar() as progress:
        options |= {"distinct": distinct, "projected": projected, "weighted": weighted}
        options |= {"beta": beta, "temperature": temperature, "all": every}
        result = doscount.sample(file, energy, number, progress=progress, **options)
    show(result, as_json)


def register(app: Typer) -> None:
    for command in (estimate, partition, sample):
        app.command()(command)
