"""Helpers for the tests of the readers."""

import itertools
import math
from collections import Counter

from doscount.formats import parse
from doscount.formats.text import clean_text


def problem_of(content, name="input", evidence=None, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return parse(clean_text(data, name), evidence=evidence, **options)


def energies(problem):
    """{assignment: energy} over the assignments that satisfy every hard constraint."""
    found = {
        values: problem.energy(values)
        for values in itertools.product(*map(range, problem.domain_sizes))
    }
    return {values: energy for values, energy in found.items() if energy < math.inf}


def density(problem):
    return dict(Counter(energies(problem).values()))


def ln_z(problem):
    return math.log(math.fsum(math.exp(-energy) for energy in energies(problem).values()))


def meaning(problem):
    """All that a result depends on."""
    return problem.fingerprint(), problem.constraints


SAMPLES = {
    "cnf": "c a comment\np cnf 4 3\nc p show 1 2 0\nc p weight 1 1/4 0\n1 -2 0\n2 3 -4 0\n-1 0\n",
    "wcnf": "c a comment\np wcnf 3 4 10\n10 1 2 0\n3 -1 0\n-0.5 2 -3 0\n0 3 0\n",
    "opb": "* #variable= 3 #constraint= 2\nmin: +1 x1 ;\n+2 x1 -1 ~x2 >= 1 ;\n1 x1 +1 x3 = 1 ;\n",
    "uai": "MARKOV\n3\n2 2 2\n2\n2 1 0\n1 2\n\n4\n1 2.5 0 4e-1\n2\n0.3 0.7\n",
    "ising": "# a comment\n3 3\n1 2 -1\n2 3 0.5\n3 3 2\n",
    "maxcut": "3 2\n1 2 3\n2 3 -2\n",
    "mln": (
        "// a comment\nt = {A, B}\nd = {1, ..., 2}\nP(t)\nQ(t, d!)\n1.5 P(x) => EXIST y Q(x, y)\n"
        "-1 *P(+x) ^ (P(z) <=> x = z)\nP(A) v !P(B).\n"
    ),
}
SAMPLES["alchemy"] = SAMPLES["mln"]
# Each is (--format, text), and None leaves the format to the content.
DIALECTS = {
    "xor": (None, "c weights 1 2 .5 3 1 1\np cnf 3 2\nx1 -2 3 0\n1 2 0\nc MUST MULTIPLY BY 2**3\n"),
    "cnf+": (None, "p cnf+ 4 4\n1 -2 3 <= 2\nw 2*1 3*-4 >= 3\nk 2 1 2 4 0\n-1 3 0\n"),
    "wcnf+": (None, "p wcnf+ 3 3 9\n2.5 1 0\n9 1 2 3 <= 1\n3 x 2 3 0\n"),
    "dnf": (None, "p dnf 3 2\nw 1 2/3\n1 -2 0\n2 3 0\n"),
    "products": (
        None,
        "* #variable= 3 #constraint= 1\n* xor x1 x3 1\n* ind 1 2 0\n* w -1 0.3\n"
        "+2 x1 ~x2 +1 x3 >= 1 ;\n",
    ),
    "bayes": (None, "BAYES\n2\n3 2\n2\n1 0\n2 0 1\n3\n0.5 0.25 0.25\n6\n0 1 0.1 0.9 0.5 0.5\n"),
    "qbsolv": (None, "c a comment\np qubo 0 4 2 1\n0 0 -1.5\n3 3 2\n0 3 -2\n"),
    "dimod": (None, "# vartype=SPIN\n0 0 1.5\n0 2 -1\n"),
    "matrix": ("ising", "%%MatrixMarket matrix coordinate real general\n3 3 2\n2 1 1.5\n1 2 1.5\n"),
    "dense": ("qubo", "3\n-5 2 0\n2 -3 3\n0 3 -4\n"),
    "labelled": ("ising", ",a,b\na,0,1\nb,1,0\n"),
    "array": ("ising", "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1.5\n0\n"),
    "terms": ("spin", "3 1\n0 1 -1\n0 1 2 0.5\n"),
    "networkx": ("maxcut", "a b {'weight': 2}\nb c {}\n"),
    "qpbo": ("biqmac", "-3 2\n1 2 1.5\n2 2 -1\n"),
    "both ways": ("maxcut", "p edge 3 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n"),
    "agrum": (None, "MARKOV\n2 # nbr Nodes\n2 3\n1\n2 1 0\n6 # {0, 1}\n1 4 2 5 3 6\n"),
    "top cost": (None, "soft: 3 ;\n[2] +1 x1 +1 x2 != 1 ;\n[2] +1 x1 x2 = 1 ;\n"),
    "names": (None, "c 1 Bike\nc 2 child seat\np wpcnf 2 1\nvp 1 0\n1 2 0\n"),
    "ground energy": ("spin", "3 2 -3.5\n1 2 1.5\n2 3 -2\n"),
}
