"""Replaces `<!-- methods -->` by the table of methods."""

from doscount.methods.table import METHODS, takes_in_words

MARK = "<!-- methods -->"


def on_page_markdown(markdown: str, **_) -> str:
    lines = ["| `--method` | commands | gives | what it does | takes |", "|---|---|---|---|---|"]
    for row in METHODS:
        cells = f"`{row.name}`", ", ".join(row.questions), row.gives, row.summary
        lines.append(f"| {' | '.join(cells)} | {takes_in_words(row)} |")
    return markdown.replace(MARK, "\n".join(lines))
