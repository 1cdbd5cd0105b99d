"""Which format a file has: its first line of substance tells, and failing that its extension."""

import re

from doscount.formats.text import Text

FORMATS = ("cnf", "wcnf", "opb", "uai", "mln", "alchemy", "ising", "maxcut")

# A `c` starts a comment, unless the line is like `cancer(person)` or `city = {Oslo}`.
_SUBSTANCE = re.compile(rb"^ *+(?!#|[cC](?!\w++ *+(?:\([\w ,!]++\) *+$|= *+\{)))(\S.{0,999})", re.M)
_SIGNS = {
    "uai": rb"(?i)(MARKOV|BAYES)\s",
    "opb": rb"\*|(min|max|soft) *:|[-+\d *~]*x\d",
    "mln": rb"/\*|[^\W\d][-\w']* *(\(|= *\{)",
}
_EXTENSION = re.compile(r"\.(wcnf|opb|wbo|uai|mln)(\.(gz|bz2|xz))?(\.txt)?$")


def detect(text: Text) -> str | None:
    """None leaves it to the DIMACS reader, which tells CNF from WCNF by the content."""
    lines = (match[1] for match in _SUBSTANCE.finditer(text.data))
    line = next((line for line in lines if not line.startswith(b"//")), b"") + b"\n"
    if re.match(rb"(?i)p +[wp]?cnf", line):
        return None
    if extension := _EXTENSION.search(text.name.lower()):
        return extension[1].replace("wbo", "opb")
    return next((name for name, sign in _SIGNS.items() if re.match(sign, line)), None)
