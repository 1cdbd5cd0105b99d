"""Turns `$...$` and `$$...$$` into MathML, which browsers draw with no script."""

import html
import logging
import re
from xml.etree.ElementTree import Element, tostring

from latex2mathml.converter import convert_to_element

MARKED = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
SCRIPTED = {"msub", "msup", "msubsup", "munder", "mover", "munderover"}
FUNCTIONS = {"ln", "log", "exp", "sin", "cos", "sinh", "cosh", "tanh"}
THIN = "0.167em"


def base(element: Element) -> Element:
    return base(element[0]) if element.tag in SCRIPTED else element


def space_functions(row: Element) -> None:
    """Set `ln` apart from its neighbours as TeX does. To MathML it is a letter like any other."""
    items = [base(each) for each in row]
    signs = [html.unescape(each.text or "") if each.tag == "mo" else None for each in items]
    for position, item in enumerate(items):
        if item.tag == "mi" and item.text in FUNCTIONS:
            before, after = ["(", *signs][position], [*signs, ")"][position + 1]
            item.tag = "mo"
            item.set("lspace", THIN if before in (None, ")", "]") else "0")
            item.set("rspace", THIN if after is None else "0")


def on_page_content(content: str, page, **_) -> str:
    def render(match: re.Match) -> str:
        tag, latex = match[1], html.unescape(match[2])
        # A prime is raised already, and without a font for mathematics would be raised twice.
        latex = latex.replace("'", "\\text{\N{PRIME}}")
        formula = convert_to_element(latex, display="block" if tag == "div" else "inline")
        for row in formula.iter("mrow"):
            space_functions(row)
        mathml = tostring(formula, encoding="unicode").replace("&amp;", "&")  # it holds entities
        if unknown := re.search(r"\\[a-zA-Z]+", mathml):
            logging.getLogger("mkdocs").warning(f"{page.file.src_uri}: cannot draw {unknown[0]}")
        return f'<{tag} class="arithmatex">{mathml}</{tag}>'

    return MARKED.sub(render, content)
