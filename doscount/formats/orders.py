"""The order of the entries in a UAI table, on which tools disagree.

uai     the scope's last variable changes fastest
pgmpy   BAYES: its first does
agrum   BAYES: the child, which is last, and then the parents from the first on
        MARKOV: the variables of a comment `# {0, 1}`, from the first on
"""

import re

import numpy as np

from doscount.formats.text import Text
from doscount.refimpl.formula import FloatArray

Scopes = list[tuple[int, ...]]

_AGRUM_ORDER = re.compile(rb"# *+\{([\d, ]{0,400}+)\}")
_AGRUM_SCOPE = re.compile(rb"^ *+\d++(?: ++\d++)++ ++# *+\S", re.MULTILINE)


def bayes_tables(
    text: Text, format: str | None, scopes: Scopes, shapes: list[list[int]], flat: list[FloatArray]
) -> list[FloatArray]:
    def read_as(name: str) -> list[FloatArray]:
        axes = ([*range(len(shape))] for shape in shapes)
        orders = ({"uai": it[::-1], "pgmpy": it, "agrum": it[-1:] + it[:-1]}[name] for it in axes)
        return list(map(_arranged, flat, shapes, orders))

    tables = read_as(format or "uai")
    pgmpy = format == "pgmpy"
    if not all(map(_is_conditional, tables)):
        other = "uai" if pgmpy else "pgmpy"
        hint = f"; in another order they do: use --format {other} for that"
        text.warn(
            f"with a scope's {'first' if pgmpy else 'last'} variable changing fastest, as it was "
            "read, some rows of this BAYES model do not sum to 1"
            + hint
            * all(map(_is_conditional, read_as(other)))
        )
    marked = format is None and len(_AGRUM_SCOPE.findall(text.data)) >= len(scopes)
    if marked and not all(map(np.array_equal, tables, read_as("agrum"))):
        text.warn(
            "its scopes are marked as pyAgrum marks them, and pyAgrum lets the first parent change "
            "fastest; it was read in the standard order, so for pyAgrum's use --format agrum"
        )
    return tables


def markov_tables(
    text: Text, format: str | None, scopes: Scopes, shapes: list[list[int]], flat: list[FloatArray]
) -> list[FloatArray]:
    listed = [
        [int(v) + 1 for v in re.findall(rb"\d+", it)] for it in _AGRUM_ORDER.findall(text.data)
    ]
    if format != "agrum" and (format or not listed or b"# nbr Nodes" not in text.data):
        if listed:
            text.warn("comments order its tables as pyAgrum does; to obey them, use --format agrum")
        return [entries.reshape(shape) for entries, shape in zip(flat, shapes, strict=True)]
    listed = listed or list(map(list, scopes))
    if list(map(sorted, listed)) != [sorted(set(scope)) for scope in scopes] or any(
        len(set(scope)) < len(scope) for scope in scopes
    ):
        cause = "the comments '# {i, j}' do not match the scopes"
        raise text.refusal(None, cause, "save the model again, or use --format uai to ignore them")
    orders = ([scope.index(v) for v in it] for scope, it in zip(scopes, listed, strict=True))
    return list(map(_arranged, flat, shapes, orders))


def _arranged(entries: FloatArray, shape: list[int], fastest_first: list[int]) -> FloatArray:
    """With axis i for the scope's variable i."""
    axes = fastest_first[::-1]
    return entries.reshape([shape[axis] for axis in axes]).transpose(np.argsort(axes).tolist())


def _is_conditional(energies: FloatArray) -> bool:
    """Whether the entries for the last variable sum to 1, as far as rounding in a file allows."""
    sums = np.exp(-np.maximum(np.atleast_1d(energies), -1)).sum(axis=-1)
    return bool(np.abs(sums - 1).max() < 0.0105)
