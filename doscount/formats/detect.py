"""Which format a file has: its first line of substance tells, and failing that its extension."""

import re

from doscount.formats.edges import GRAPH_KINDS, MATRIX_MARKET, VARTYPE
from doscount.formats.text import Text, quoted
from doscount.model.quadratic import ENERGIES

LOGIC = ("mln", "alchemy", "pracmln", "pracmln-standard", "tuffy")
FORMATS = ("cnf", "wcnf", "dnf", "opb", "uai", "pgmpy", *LOGIC, *ENERGIES)

# A `c` starts a comment, unless the line is like `cancer(person)` or `city = {Oslo}`.
_SUBSTANCE = re.compile(
    rb"^ *+(?!#(?!fixweight|include)|//|[cC](?!\w++ *+(?:\([\w ,!?]++\) *+$|= *+\{)))(\S.{0,999})",
    re.MULTILINE,
)
_SIGNS = {
    "uai": rb"(?i)(MARKOV|BAYES)\s",
    "mln": rb"/\*|#|(?!x\d)[^\W\d][-\w']* *(\(|= *\{)|\*[^\W\d][-\w']* *\([\w ,!]+\) *(//.*)?\n",
    "opb": rb"\*|(min|max|soft) *:|(?!x\d[-\d ]* 0\s)[-+\d *~]*x\d",
}
_EXTENSION = re.compile(r"\.(wcnf|dnf|opb|wbo|uai|mln|qubo)(\.(gz|bz2|xz))?(\.txt)?$")
_VARTYPES = {b"BINARY": "qubo", b"SPIN": "spin"}


def detect(text: Text, told: str | None) -> str | None:
    """None leaves it to the DIMACS reader, which tells its dialects apart by the content."""
    first = _SUBSTANCE.search(text.data)
    place, line = (first.start(), first[1] + b"\n") if first else (len(text.data), b"\n")
    words = line.lower().split()
    kind = words[1] if words[1:] and words[0] == b"p" and words[1][:1].isalpha() else None
    if stated := "qubo" if kind == b"qubo" else _vartype(text, place):
        if told not in (None, stated):
            text.warn(f"its header says that it is --format {stated}, and so it was read")
        return stated
    if told in ("ising", "maxcut") and ".coo" in text.name.lower():
        text.warn(f"it was read as --format {told}; dimod means --format spin, or --format qubo")
    if told is not None:
        return told
    if kind in GRAPH_KINDS or MATRIX_MARKET.match(text.data) or ".coo" in text.name.lower()[-8:]:
        cause = f"{quoted(line.strip())} starts an edge list, which does not say what it means"
        raise text.refusal(place, cause, f"say it with --format {', '.join(ENERGIES)}")
    extension = _EXTENSION.search(text.name.lower())
    if kind and extension and extension[1] == "dnf" and kind != b"dnf":
        text.warn("its lines were read as clauses; if they are terms, write 'p dnf' in its header")
    if extension and not kind:
        return extension[1].replace("wbo", "opb")
    return None if kind else next((it for it, sign in _SIGNS.items() if re.match(sign, line)), None)


def _vartype(text: Text, end: int) -> str | None:
    match = VARTYPE.search(text.data, 0, end)
    if match and match[1].upper() not in _VARTYPES:
        cause = f"the vartype {quoted(match[1])} is not supported"
        raise text.refusal(match.start(), cause, "use BINARY or SPIN")
    return _VARTYPES[match[1].upper()] if match else None
