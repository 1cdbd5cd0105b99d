"""Cut mypyc's one C file into translation units that GCC or Clang can compile side by side.

Much of that file runs once, or once for each call from the interpreter: argument parsing,
attribute access, the top levels of modules. It needs no optimising, and constructors need little.
The rest makes one unit for each module. A unit also gets inline-only copies of what it calls
elsewhere, so that the compiler can inline as it could in the one file.

If mypyc comes to write its functions differently, they stay with the wrappers and only speed is
lost, which `benchmarks/kernels.py` shows.
"""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

DEFINITION = r"^(?!static)\w[^\n(]* \*?({})\([^\n]*\) \{{\n.*?^\}}\n"
OURS = re.compile(DEFINITION.format(r"CPyDef_\w+(?<!__top_level__)"), re.M | re.S)
# The parts of mypyc's runtime that hot loops call: conversions and division.
ARITHMETIC = re.compile(
    DEFINITION.format(r"CPyFloat_FromTagged|CPyTagged_From(?:Float|Int64)|CPyInt64_\w+"),
    re.M | re.S,
)
RUNTIME = re.compile(r"^#include <.*\.c>\n", re.M)
LIBRT = re.compile(r"^#include <(.*_api)\.c>", re.M)
HEADERS = re.compile(r'^#include "__native.*\n', re.M)
# Side branches of a walk's step. Inlined, they would make the step itself too large to inline.
SIDE_BRANCH = re.compile(r"___(Levels___look_up|Index___add|Cells___record|RoundTrips___extend)\(")
VECTOR_LOOPS = re.compile(r"annealing___rows___Rows___|_vectors___")
IN_BOUNDS = re.compile(r"= (\(uint64_t\)\w+ < \(uint64_t\)\w+);")


class Unit(NamedTuple):
    name: str
    code: str
    level: int  # of optimisation


def cut(code: str, runtime: Path) -> list[Unit]:
    """The units of the `code` that mypyc wrote. Its runtime lies in `runtime`."""
    functions = {match[1]: _tuned(match[1], match[0]) for match in OURS.finditer(code)}
    constructors = [functions.pop(name) for name in list(functions) if name.endswith("__init__")]
    owned = defaultdict(list)
    for name in functions:
        owned[name.removeprefix("CPyDef_").partition("___")[0]].append(name)
    for file in ("int_ops.c", "float_ops.c"):
        source = (runtime / file).read_text(encoding="utf-8")
        functions |= {match[1]: match[0] for match in ARITHMETIC.finditer(source)}
    head = declarations(code)
    return [
        Unit("wrappers", head + OURS.sub("", RUNTIME.sub("", code)), 0),
        Unit("constructors", head + "".join(constructors), 1),
        Unit("runtime", "".join(RUNTIME.findall(code)), 2),
        *(Unit(name, head + _with_callees(own, functions), 3) for name, own in owned.items()),
    ]


def _tuned(name: str, function: str) -> str:
    """Say that each test of an index will pass, or every access jumps over the negative case.

    The loops over words in `annealing.rows` and `elimination.vectors` make their own tests
    beforehand. They lose these, with which no compiler would turn them into vector instructions.
    """
    if VECTOR_LOOPS.search(name) and "cpy_r_word;" in function:
        return "WIDE_VECTORS " + IN_BOUNDS.sub("= 1;", function)
    return IN_BOUNDS.sub(r"= likely(\1);", function)


def declarations(code: str) -> str:
    """Hidden names are reached directly, and not through a table that the loader fills."""
    headers = [f"#include <{name}.h>\n" for name in LIBRT.findall(code)] + HEADERS.findall(code)
    hidden = f"#pragma GCC visibility push(hidden)\n{''.join(headers)}#pragma GCC visibility pop\n"
    return "#include <CPy.h>\n" + hidden


def _with_callees(own: list[str], functions: dict[str, str]) -> str:
    names = list(own)
    for name in names:  # which grows
        for callee in re.findall(r"CPy\w+", functions[name]):
            if callee in functions and callee not in names and not _stays_apart(functions[callee]):
                names.append(callee)
    copies = [functions[name] for name in names[len(own) :]]
    return "".join(
        [f"extern inline __attribute__((gnu_inline)) {copy}" for copy in copies]
        + ["__attribute__((noinline)) " * _stays_apart(functions[n]) + functions[n] for n in own]
    )


def _stays_apart(function: str) -> bool:
    """Inlining gains nothing where the interpreter is called, or a version is chosen at load."""
    calls, raises = function.count("PyObject_Vectorcall"), function.count("CPy_Raise(")
    head = function.partition("\n")[0]
    return calls > raises or head.startswith("WIDE_VECTORS") or bool(SIDE_BRANCH.search(head))
