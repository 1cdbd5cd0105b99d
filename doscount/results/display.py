"""Facts and tables as text, HTML and CSV. Text from a file is never taken for markup."""

import csv
import html
import io
from collections.abc import Mapping, Sequence
from typing import Any

from doscount.errors import printable as printable

NOT_WRITTEN = "a file was not written: "
BAR = "█"


def chosen_rows(rows: int, most: int = 32) -> list[int]:
    """Which rows of a long table to show: the first few, and an even spread of the rest."""
    if rows <= most + 8:
        return list(range(rows))
    first = most // 3
    spread = most - first
    return [*range(first), *(first + k * (rows - 1 - first) // (spread - 1) for k in range(spread))]


def energy_text(energy: Any) -> str:
    return f"{energy:.8g}" if isinstance(energy, float) else str(energy)


def assignment_text(literals: Sequence[int], names: Mapping[int, str]) -> str:
    """As `--assume` takes it: `Lights !Bell`. `names` are by variable, from 1."""
    spelled = (names.get(abs(it), str(abs(it))).replace("\n", r"\n") for it in literals)
    words = (f'"{name}"' if " " in name and name[-1] != ")" else name for name in spelled)
    return " ".join("!" * (it < 0) + word for it, word in zip(literals, words, strict=True))


def as_text(facts: Sequence[tuple[str, str]], table: Sequence[Sequence[str]]) -> str:
    """Columns of numbers are aligned to the right, and columns of words or bars to the left.

    After an empty row, another table begins.
    """
    if [] in table:
        end = table.index([])
        return f"{as_text([], table[:end])}\n\n{as_text(facts, table[end + 1 :])}"
    columns = []
    table = [[printable(cell).replace("\n", r"\n") for cell in row] for row in table]
    for column in zip(*table, strict=True):
        width = max(map(len, column))
        words = any(cell[:1].isalpha() or cell[:1] in (BAR, "!", "(") for cell in column[1:])
        columns.append([cell.ljust(width) if words else cell.rjust(width) for cell in column])
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    if lines and facts:
        lines.append("")
    width = max((len(label) for label, _ in facts), default=0)
    lines += [f"{label:<{width}}  {text}" for label, text in facts]
    return printable("\n".join(lines))


def as_html(facts: Sequence[tuple[str, str]], table: Sequence[Sequence[str]]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        inner = (f'<{tag} style="text-align:left">{html.escape(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inner)}</tr>"

    pairs = zip([[], *table], table, strict=False)
    body = "".join(row(cells, "td" if above else "th") for above, cells in pairs)
    return f"<table>{''.join(row(fact, 'td') for fact in facts)}</table><table>{body}</table>"


def as_csv(records: Sequence[dict[str, Any]]) -> str:
    def cell(value: Any) -> Any:
        """A leading apostrophe keeps a spreadsheet from running text as a formula."""
        risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if risky else value

    text = io.StringIO()
    names = list(dict.fromkeys(name for record in records for name in record))
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writerow({name: cell(name) for name in names})
    writer.writerows({name: cell(value) for name, value in record.items()} for record in records)
    return text.getvalue()
