import bz2
import gzip
import io
import lzma
import sys

import pytest
from reading import SAMPLES, meaning, problem_of
from support import DATA, shared

import doscount
from doscount import InputError
from doscount.formats import text

SAVED = {
    "bom": lambda s: s.encode("utf-8-sig"),
    "utf-16": lambda s: s.encode("utf-16"),
    "utf-16-le, no mark": lambda s: s.encode("utf-16-le"),
    "utf-16-be, no mark": lambda s: s.encode("utf-16-be"),
    "utf-32": lambda s: s.encode("utf-32"),
    "utf-32-be": lambda s: ("\ufeff" + s).encode("utf-32-be"),
    "latin-1": lambda s: s.replace("comment", "caf\xe9 \x81\x85 1 2").encode("latin-1"),
    "crlf": lambda s: s.replace("\n", "\r\n").encode(),
    "cr": lambda s: s.replace("\n", "\r").encode(),
    "tabs": lambda s: s.replace(" ", "\t").encode(),
    "no-break spaces": lambda s: s.replace(" ", "\xa0").encode("cp1252"),
    "true minus": lambda s: s.replace("-", "\u2212").encode(),
    "padded": lambda s: ("\n  " + s.replace("\n", "  \n\n  ")).encode(),
    "no last newline": lambda s: s.rstrip().encode(),
    "ctrl-z": lambda s: s.encode() + b"\x1a",
    "gzip": lambda s: gzip.compress(s.encode("utf-16")),
    "gzip, two members": lambda s: gzip.compress(s[:9].encode()) + gzip.compress(s[9:].encode()),
    "bzip2": lambda s: bz2.compress(s.encode()),
    "xz": lambda s: lzma.compress(s.encode(), preset=0),
}


@pytest.mark.parametrize("how", SAVED)
def test_however_a_file_was_saved_it_means_the_same(how):
    for format, sample in SAMPLES.items():
        clean = problem_of(sample, format=format)
        told = format if format in ("ising", "maxcut", "alchemy") else None
        saved = problem_of(SAVED[how](sample), "any.name", format=told)
        assert meaning(saved) == meaning(clean), format
        assert len(saved.warnings) == len(clean.warnings)


def test_the_header_outranks_the_extension():
    assert problem_of(SAMPLES["wcnf"], "a.cnf").weights[:2] == [None, 3]
    assert problem_of(SAMPLES["cnf"], "a.wcnf").weights is None


def test_standard_input(monkeypatch):
    data = gzip.compress(SAMPLES["cnf"].encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    problem = doscount.read("-")
    assert (problem.name, problem.variables, problem.constraints) == ("standard input", 4, 3)


def test_the_name_is_the_base_name(tmp_path):
    (tmp_path / "f.cnf").write_text(SAMPLES["cnf"])
    assert doscount.read(tmp_path / "f.cnf").name == "f.cnf"


@pytest.mark.parametrize("name", ["missing.cnf", "", "nul\0"])
def test_a_file_that_cannot_be_opened(tmp_path, name):
    with pytest.raises(InputError, match="cannot read"):
        doscount.read(tmp_path / name)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"p cnf 1 1\n1 0\n", mtime=0)[:-6], "cut off"),
        (bz2.compress(b"p cnf 1 1\n1 0\n")[:-6], "cut off"),
        (lzma.compress(b"p cnf 1 1\n1 0\n")[:-6], "cut off"),
        (b"PK\x03\x04\x14\0\0\0", "not text"),
        ("p cnf 1 1".encode("utf-16")[:-1], "utf-16"),
        (b'{"format_version": 1, "result": "density"}', "saved result"),
        (b"", "no header and no clause"),
    ],
)
def test_refusals(data, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(data)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_unpacked_size_is_limited(monkeypatch, tmp_path, pack):
    monkeypatch.setattr(text, "MAX_BYTES", 2**20)
    (tmp_path / "big").write_bytes(pack(b"c " + b"0123456789" * 110_000))
    with pytest.raises(InputError, match="limit of 1 MiB"):
        doscount.read(tmp_path / "big")


def test_words_are_counted_across_blocks():
    many = text.clean_text(b"12 " * 400_000, "f")
    many.check_words(400_000)
    with pytest.raises(InputError, match="more than 399,999 words"):
        many.check_words(399_999)


def test_a_message_cannot_steer_the_terminal():
    with pytest.raises(InputError) as refusal:
        problem_of("\x1b[2J" + "x" * 10_000)
    assert "\x1b" not in str(refusal.value) and len(str(refusal.value)) < 300


def test_options_that_do_not_apply():
    with pytest.raises(InputError, match="--format must be one of"):
        problem_of(SAMPLES["cnf"], format="sat")
    with pytest.raises(InputError, match="--evidence is for"):
        problem_of(SAMPLES["cnf"], evidence="e")


REFUSED = {
    "cnf/dubois100.cnf": "800 clauses.* 598 .*lack a closing 0.*--ignore-header",
    "mln/smoking.mln": "no weight|no constants",
    "mln/smoking-out.mln": "person has no constants",
    "mln/smoking-train.db": "database",
}


def test_every_benchmark_file_is_read_or_refused_for_its_cause():
    rows = [line.split("\t") for line in shared("SOURCES.tsv").read_text().splitlines()[1:]]
    for name, _, _, variables, constraints, _ in rows:
        if name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[name]):
                doscount.read(DATA / name)
            continue
        problem = doscount.read(DATA / name, format="ising" if "ising/" in name else None)
        # The table counts a stray 0 as a clause, and does not count fields as edges.
        sizes = {"cnf/pret60_25.cnf": (60, 160), "ising/001.txt": (128, 480)}
        sizes["mln/friendsmoker.mln"] = (30, 25)
        wanted = sizes.get(name) or (int(variables), int(constraints))
        assert (problem.variables, problem.constraints) == wanted, name


@pytest.mark.parametrize("format", ["uai", "mln"])
def test_empty_evidence_is_pointed_out(format, tmp_path):
    (tmp_path / "nothing").touch()
    problem = problem_of(SAMPLES[format], evidence=tmp_path / "nothing")
    assert any("nothing: it " in warning for warning in problem.warnings)


def test_a_formula_may_have_the_extension_of_a_database():
    assert problem_of(SAMPLES["cnf"], "a.db").variables == 4
