"""The readers. `text` cleans a file, `detect` names its format, and one module reads each."""

import os
from dataclasses import replace

from doscount.errors import InputError, check_choice
from doscount.files import FileName
from doscount.formats.detect import FORMATS, detect
from doscount.formats.dimacs import read_dimacs
from doscount.formats.edges import read_edges
from doscount.formats.opb import read_opb
from doscount.formats.text import Text, read_text
from doscount.formats.uai import read_uai
from doscount.model.problem import Problem


def read(
    path: FileName,
    *,
    format: str | None = None,
    ignore_header: bool = False,
    evidence: FileName | None = None,
) -> Problem:
    """Read a problem from a file, which may be compressed with gzip, bzip2 or xz.

    Args:
        path: the file, or `-` for standard input.
        format: `cnf`, `wcnf`, `opb`, `uai`, `mln`, `ising` or `maxcut`. By default the content
            tells, and failing that the extension. An edge list always needs it. `alchemy` is
            `mln` with each formula's weight split among its clauses.
        ignore_header: read a file that has fewer constraints than its header declares.
        evidence: an evidence file for a UAI model, or a `.db` for a Markov logic network.

    Raises:
        InputError: with the file, the line, the cause and the remedy.
    """
    return parse(read_text(path), format=format, ignore_header=ignore_header, evidence=evidence)


def parse(
    text: Text,
    *,
    format: str | None = None,
    ignore_header: bool = False,
    evidence: FileName | None = None,
) -> Problem:
    """`read`, for a text that `read_text` has returned."""
    if format is not None:
        check_choice("format", format, FORMATS)
    if text.is_saved_result:
        remedy = "give it to plot, compare or partition, or open it with doscount.load"
        raise text.refusal(None, "this is a saved result, not a problem", remedy)
    told, format = format, format or detect(text)
    if told is None and format == "mln" and text.name.lower().endswith(".db"):
        remedy = "give its .mln file as the input, and this one to learn or as --evidence"
        raise text.refusal(None, "this is a database of facts, not a problem", remedy)
    if evidence is not None and format not in ("uai", "mln", "alchemy"):
        raise InputError(f"--evidence is for UAI and Markov logic models, and {text.path} is not")
    facts = None if evidence is None else read_text(evidence)
    problem = _read_as(format, text, ignore_header, facts)
    warnings = (*text.warnings, *(facts.warnings if facts else ()))
    return replace(problem, name=text.name, warnings=warnings)


def _read_as(format: str | None, text: Text, ignore_header: bool, evidence: Text | None) -> Problem:
    if format == "opb":
        return read_opb(text, ignore_header)
    if format == "uai":
        if evidence is None and os.path.isfile(f"{text.path}.evid"):
            text.warn(f"{text.name}.evid was not used; to use it, pass it as --evidence")
        return read_uai(text, ignore_header, evidence)
    if format in ("mln", "alchemy"):
        from doscount.formats.mln import read_mln  # which needs this package's text layer

        return read_mln(text, evidence, split=format == "alchemy")
    if format in ("ising", "maxcut"):
        return read_edges(text, ignore_header, ising=format == "ising")
    return read_dimacs(text, ignore_header, None if format is None else format == "wcnf")
