"""Makes the copy button of a terminal session copy its commands alone, and keeps names whole."""

import html
import re

BLOCK = re.compile(r"<code>(?=<span class=\"gp\">\$ )(.*?)</code>", re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.MULTILINE)
NAME = re.compile(r"<code>([^\s<]{1,32})</code>")


def with_commands(block: re.Match) -> str:
    text = html.unescape(re.sub(r"<[^>]*>", "", block[1]))
    commands = html.escape("\n".join(COMMAND.findall(text)))
    return f'<code data-copy="{commands}">{block[1]}</code>'  # the theme copies this attribute


def on_page_content(content: str, **_) -> str:
    return NAME.sub(r'<code class="name">\1</code>', BLOCK.sub(with_commands, content))
