"""Replaces `<!-- methods -->` by the methods: a table for each question."""

from collections.abc import Iterator

from doscount.methods.table import METHODS, methods_for, takes_in_words

MARK = "<!-- methods -->"


def section(question: str) -> Iterator[str]:
    yield f"### Of `{question}`\n"
    yield "| `--method` | gives | what it does | takes |\n|---|---|---|---|"
    for row in methods_for(question).values():
        yield f"| `{row.name}` | {row.gives} | {row.summary} | {takes_in_words(row)} |"


def on_page_markdown(markdown: str, **_) -> str:
    questions = dict.fromkeys(question for row in METHODS for question in row.questions)
    return markdown.replace(MARK, "\n\n".join("\n".join(section(it)) for it in questions))
