"""The readers. `text` cleans a file, `detect` names its format, and one module reads each."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from doscount.errors import InputError, check_choice
from doscount.files import FileName
from doscount.formats.detect import FORMATS, LOGIC, UAI, detect
from doscount.formats.dimacs import read_dimacs
from doscount.formats.edges import read_edges
from doscount.formats.opb import read_opb
from doscount.formats.python import problem_of
from doscount.formats.text import Text, read_text
from doscount.formats.uai import observed, read_evidence, read_uai
from doscount.model import assumptions
from doscount.model.assumptions import Assumptions
from doscount.model.problem import Problem
from doscount.model.quadratic import ENERGIES


def read(
    path: FileName,
    *,
    format: str | None = None,
    ignore_header: bool = False,
    evidence: FileName | None = None,
    assume: Assumptions | None = None,
    query: str | Iterable[str] | None = None,
    objective: bool = False,
) -> Problem:
    """Read a problem from a file, which may be compressed with gzip, bzip2 or xz.

    Args:
        path: the file, or `-` for standard input.
        format: `cnf`, `wcnf`, `dnf`, `opb`, `uai`, `pgmpy`, `agrum`, `mln` or one of its
            dialects, `ising`, `maxcut`, `spin`, `qubo` or `biqmac`. By default the content tells,
            and failing that the extension. A plain edge list or a matrix always needs it.
        ignore_header: read a file that has fewer constraints than its header declares.
        evidence: an evidence file for a UAI model, or a `.db` for a Markov logic network.
        assume: literals or named atoms that hold, as in `"1 -3"` or `[1, -3]`. Only the
            assignments that agree with them exist.
        query: the predicates of a Markov logic network that its evidence leaves open.
        objective: the energy of an OPB file is its `min:` line, and every constraint is hard.

    Raises:
        InputError: with the file, the line, the cause and the remedy.
    """
    text = read_text(path)
    return parse(
        text,
        format=format,
        ignore_header=ignore_header,
        evidence=evidence,
        assume=assume,
        query=query,
        objective=objective,
    )


def as_problem(source: Any, **reading: Any) -> Problem:
    """The problem of a file, a text or an object, given the keyword arguments of `read`."""
    if isinstance(source, str | os.PathLike | Text):
        return parse(source if isinstance(source, Text) else read_text(source), **reading)
    if reading.get("query") is not None:
        raise InputError("--query acts while a Markov logic file is read: pass it to doscount.read")
    if reading.get("objective"):
        raise InputError("--objective acts while an OPB file is read: pass it to doscount.read")
    if reading.get("format") is not None:
        check_choice("format", reading["format"], FORMATS)
    source = problem_of(source, reading.get("format"))
    if reading.get("ignore_header"):
        warning = "--ignore-header is for files, and was not used"
        source = replace(source, warnings=(*source.warnings, warning))
    if reading.get("evidence") is not None:
        source = _with_evidence(source, read_text(reading["evidence"]))
    return assumptions.assume(source, reading.get("assume"))


def parse(
    text: Text,
    *,
    format: str | None = None,
    ignore_header: bool = False,
    evidence: FileName | None = None,
    assume: Assumptions | None = None,
    query: str | Iterable[str] | None = None,
    objective: bool = False,
) -> Problem:
    """`read`, for a text that `read_text` has returned."""
    if format is not None:
        check_choice("format", format, FORMATS)
    if text.is_saved_result:
        remedy = "give it to plot, compare or partition, or open it with doscount.load"
        raise text.refusal(None, "this is a saved result, not a problem", remedy)
    told, format = format, detect(text, format)
    if told is None and format == "mln" and text.name.lower().endswith(".db"):
        remedy = "give its .mln file as the input, and this one to learn or as --evidence"
        raise text.refusal(None, "this is a database of facts, not a problem", remedy)
    if evidence is not None and format not in (*UAI, *LOGIC):
        raise InputError(f"--evidence is for UAI and Markov logic models, and {text.path} is not")
    if query is not None and format not in LOGIC:
        raise InputError(f"--query is for Markov logic networks, and {text.path} is not one")
    if objective and format != "opb":
        raise InputError(f"--objective is for OPB files, and {text.path} is not one")
    facts = None if evidence is None else read_text(evidence)
    if format in LOGIC:
        from doscount.formats.mln import read_mln  # most runs need none of its modules

        problem = read_mln(text, facts, format, query)
    elif format in UAI:
        problem = read_uai(text, ignore_header, told)
        if facts:
            problem = observed(problem, read_evidence(facts, problem))
        elif os.path.isfile(beside := re.sub(r"\.(gz|bz2|xz)$", "", text.path) + ".evid"):
            text.warn(f"{os.path.basename(beside)} was not used; to use it, pass it as --evidence")
    elif format in ENERGIES:
        problem = read_edges(text, ignore_header, format)
    elif format == "opb":
        problem = read_opb(text, ignore_header, objective)
    else:
        problem = read_dimacs(text, ignore_header, format)
    warnings = (*text.warnings, *(facts.warnings if facts else ()))
    return assumptions.assume(replace(problem, name=text.name, warnings=warnings), assume)


def _with_evidence(model: Problem, facts: Text) -> Problem:
    if not model.tables or len(model.tables) < len(model.others) or model.formula.constraints:
        raise InputError(
            "--evidence applies to a problem only if that is a UAI model: for Markov logic, pass "
            "it to doscount.read, and for other problems use --assume"
        )
    model = observed(model, read_evidence(facts, model))
    return replace(model, warnings=(*model.warnings, *facts.warnings))
