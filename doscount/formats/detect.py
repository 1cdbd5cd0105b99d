"""Which format a file has: its first line of substance tells, and failing that its extension."""

import itertools
import re

from doscount.formats import numbers
from doscount.formats.dense import square
from doscount.formats.edges import MATRIX_MARKET
from doscount.formats.foreign import refuse_foreign
from doscount.formats.listing import GRAPH_KINDS
from doscount.formats.rows import PREAMBLE, VARTYPE, rows_of
from doscount.formats.text import Text, quoted
from doscount.model.quadratic import ENERGIES

LOGIC = ("mln", "alchemy", "pracmln", "pracmln-standard", "tuffy")
UAI = ("uai", "pgmpy", "agrum")
FORMATS = ("cnf", "wcnf", "dnf", "opb", *UAI, *LOGIC, *ENERGIES)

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
_EXTENSION = re.compile(r"\.(wcnf|dnf|opb|wbo|uai|mln|qubo|qpbo)(\.(gz|bz2|xz))?(\.txt)?$")
_SAME = {"wbo": "opb", "qpbo": "biqmac"}
_DIMACS = re.compile(rb"[-+.\d%]|(?:[hHwkKaer]|vp|[pP])\s|[xX][-\d ]|\n")
_SAY = f"say it with --format {', '.join(ENERGIES)}"
_VARTYPES = {b"BINARY": "qubo", b"SPIN": "spin"}


def detect(text: Text, told: str | None) -> str | None:
    """None leaves it to the DIMACS reader, which tells its dialects apart by the content."""
    first = _SUBSTANCE.search(text.data)
    place, line = (first.start(), first[1] + b"\n") if first else (len(text.data), b"\n")
    words = line.lower().split()
    kind = words[1] if words[1:] and words[0] == b"p" and words[1][:1].isalpha() else None
    if stated := "qubo" if kind == b"qubo" else _vartype(text, place):
        if told not in (None, stated):
            text.warn(f"its header says --format {stated}, and so it was read, not as {told}")
        return stated
    if not kind and told not in LOGIC:
        refuse_foreign(text, by_name=told is None)
    if told in ("ising", "maxcut") and ".coo" in text.name.lower():
        text.warn(f"it was read as --format {told}; dimod means --format spin, or --format qubo")
    if told is not None:
        return told
    if re.match(rb"# dos-cli generate .* --bonds\b", text.data):
        return "ising"
    if kind in GRAPH_KINDS or MATRIX_MARKET.match(text.data) or ".coo" in text.name.lower()[-8:]:
        cause = f"{quoted(line.strip())} starts an edge list, which does not say what it means"
        raise text.refusal(place, cause, _SAY)
    extension = _EXTENSION.search(text.name.lower())
    if kind and extension and extension[1] == "dnf" and kind != b"dnf":
        text.warn("its lines were read as clauses; if they are terms, write 'p dnf' in its header")
    if extension and not kind:
        return _SAME.get(extension[1], extension[1])
    if kind:
        return None
    if signed := next((it for it, sign in _SIGNS.items() if re.match(sign, line)), None):
        return signed
    _refuse_unless_clauses(text, place, line)
    return None


def _refuse_unless_clauses(text: Text, place: int, line: bytes) -> None:
    """A file with no sign of its format is clauses only if it looks like nothing else."""
    quiet = Text(text.path, text.data)  # its comments are the reader's to warn of
    if (found := square(quiet)) and len(found[0]) > 1:
        rows = [[numbers.weight(text, it.place, word) for word in it.words] for it in found[0]]
        clauses = all(all(row[:-1]) and not row[-1] for row in rows)
        if not clauses and (len(rows) > 2 or rows[0][0] == 0 or rows[0][1] == rows[1][0]):
            other = " or an edge list" * (len(rows) < 4)
            cause = f"this looks like a square matrix{other}, which does not say what it means"
            raise text.refusal(None, cause, f"{_SAY}, or with --format cnf if it is clauses")
    start = list(itertools.islice(rows_of(quiet), 5))
    edges = [it for it in start if it.attributes or all(map(numbers.is_decimal, it.words[2:]))]
    unclosed = len(edges) >= max(len(start) - 1, 1) and all(it.words[-1] != b"0" for it in edges)
    numeric = [it for it in edges if it.attributes or all(map(numbers.is_decimal, it.words))]
    odd = any(it.words[0] == b"0" for it in numeric) or (len(numeric) > 1 and len(start) > 2)
    odd |= bool(numeric) and any(mark in text.data[place : place + len(line)] for mark in b",;.{")
    if PREAMBLE.match(line) or (unclosed and odd and not re.search(rb"\s0\s*+\Z", text.data[-99:])):
        cause = "with no header and no closing 0, this looks like an edge list"
        raise text.refusal(None, cause, f"{_SAY} if it is one")
    if not _DIMACS.match(line):
        cause = f"{quoted(line.strip())} starts no format that is known here"
        raise text.refusal(place, cause, "the manual lists those that are read")


def _vartype(text: Text, end: int) -> str | None:
    match = VARTYPE.search(text.data, 0, end)
    if match and match[1].upper() not in _VARTYPES:
        cause = f"the vartype {quoted(match[1])} is not supported"
        raise text.refusal(match.start(), cause, "use BINARY or SPIN")
    return _VARTYPES[match[1].upper()] if match else None
