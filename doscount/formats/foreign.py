"""Files that are known and not read. Taking one for clauses or edges would give a wrong answer."""

import re

from doscount.formats.text import Text

_TO_UAI = "convert it to UAI, as pgmpy and pyAgrum can"
_TO_OPB = "write it as OPB, or pass its matrix to Problem.from_linear"
_TO_CNF = "convert it to DIMACS CNF, with a tool that keeps the number of solutions"
_AS_GRAPH = "load it with NetworkX, and pass the graph in Python"
_AS_BQM = "load it with dimod, and pass the model in Python"
_ELSE = "the manual lists the formats that are"

# How a file starts once its comments are passed, what it is then, and what to do.
_KINDS = (
    (rb"network\b[^{(\n]*+\s*+\{|variable +\S+\s*+\{", "a Bayesian network in BIF", _TO_UAI),
    (rb"net\s*+\{|(?:discrete +)?node +\w+\s*+\{", "a Bayesian network of Hugin's", _TO_UAI),
    (rb"<[\s\S]{0,4000}?<(?:BIF|smile)\b", "a Bayesian network in XML", _TO_UAI),
    (rb"<[\s\S]{0,4000}?<(?:graphml|gexf)\b", "a graph in XML", _AS_GRAPH),
    (rb"<[?!a-z]", "XML or HTML", _ELSE),
    (rb'\{[\s\S]*?"(?:BinaryQuadraticModel|linear_biases)"', "a dimod model in JSON", _AS_BQM),
    (rb'\{[\s\S]*?"(?:links|multigraph)"', "a graph in JSON", _AS_GRAPH),
    (rb'\{\s*+"?problem\b', "a cost function network in CFN", "convert it to UAI or WCNF"),
    (
        rb"\{|\[\s*+\{",
        "JSON or a printed dictionary",
        "load it in Python, and pass it with format=",
    ),
    (rb"(?:m(?:in|ax)(?:imi[sz]e)?|subject to)\s(?! *[:(=])", "a program in LP format", _TO_OPB),
    (rb"(?:NAME\b.*\n\s*+)?(?:ROWS|OBJSENSE) *\n", "a program in MPS format", _TO_OPB),
    (rb"NAME *:.*\n(?:.*\n){0,3}TYPE *: *A?TSP", "a TSPLIB instance", _ELSE),
    (rb"\((?:set-|declare-)", "SMT-LIB", _TO_CNF),
    (rb"a[ai]g(?: \d+){5}", "a circuit in AIGER", _TO_CNF),
    (rb"\.model\s", "a circuit in BLIF", _TO_CNF),
    (rb"nnf(?: \d+){3}", "a compiled circuit in NNF", "give the CNF that it came from"),
    (rb"(?:Creator .*\s*+)?graph\s*+\[", "a graph in GML", _AS_GRAPH),
    (rb"(?:strict +)?(?:di)?graph\b[^{(=\n]*+\{", "a graph in DOT", _AS_GRAPH),
    (rb"\*(?:vertices +\d+ *\n|network .*\n\*vertices)", "a graph of Pajek's", _AS_GRAPH),
    (rb"(?:var|array) .*:.*;", "a MiniZinc model", _ELSE),
)
_COMMENTS = re.compile(rb"(?:\s++|(?:[#%;\\]|//|\*(?![A-Za-z])).*+)*+")
# NAME VARIABLES LARGEST-DOMAIN FUNCTIONS TOP, and the domains. The name may pass for a comment.
_WCSP = re.compile(
    rb"\s*+(?![chpkwx] |x\d|[-+.\de]++ )[^\s#%*/]\S*+ +(\d{1,8})(?: +\d+){3} *\n"
    rb"((?: *[1-9]\d*+)++) *\n"
)
_BY_EXTENSION = {"wcsp": "WCSP", "fg": "libDAI's format", "erg": "Ergo's format"}


def refuse_foreign(text: Text, by_name: bool) -> None:
    """`by_name` lets the extension tell too."""
    comments = _COMMENTS.match(text.data)
    assert comments
    for start, kind, remedy in _KINDS:
        if re.compile(start, re.IGNORECASE).match(text.data, comments.end()):
            raise text.refusal(None, f"this looks like {kind}, which is not read", remedy)
    wcsp = _WCSP.match(text.data)
    extension = re.sub(r"\.(gz|bz2|xz)$", "", text.name.lower()).rpartition(".")[2]
    network = _BY_EXTENSION.get(extension) if by_name else None
    if network := "WCSP" if wcsp and int(wcsp[1]) == len(wcsp[2].split()) else network:
        cause = f"this looks like a network of tables in {network}, which is not read"
        raise text.refusal(None, cause, "convert it to UAI or WCNF")
