"""Turns `$...$` and `$$...$$` into MathML, which browsers draw with no script."""

import html
import logging
import re

from latex2mathml.converter import convert

MARKED = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, page, **_) -> str:
    def render(match: re.Match) -> str:
        tag, latex = match[1], html.unescape(match[2])
        # A prime is raised already, and without a font for mathematics would be raised twice.
        latex = latex.replace("'", "\\text{\N{PRIME}}")
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        if unknown := re.search(r"\\[a-zA-Z]+", mathml):
            logging.getLogger("mkdocs").warning(f"{page.file.src_uri}: cannot draw {unknown[0]}")
        return f'<{tag} class="arithmatex">{mathml}</{tag}>'

    return MARKED.sub(render, content)
