"""Time and memory of each reader at two sizes, and each limit under a memory cap. Linux only.

python benchmarks/readers.py [sizes|limits]
"""

import gzip
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

CAP = 1536 * 2**20  # of the address space, for the limits


def cnf(size: int, weighted: bool = False) -> Iterator[str]:
    variables = size // 4
    yield f"p {'w' * weighted}cnf {variables} {size}"
    for _ in range(size):
        a, b, c = (random.randrange(variables) + 1 for _ in range(3))
        yield f"{random.randrange(1, 1000)} " * weighted + f"{a} -{b} {c} 0"


def edges(size: int) -> Iterator[str]:
    yield f"{size} {size}"
    for vertex in range(1, size + 1):
        yield f"{vertex} {random.randint(1, size)} {random.gauss():.6f}"


def opb(size: int) -> Iterator[str]:
    for _ in range(size):
        terms = (f"{random.randint(-9, 9):+} x{random.randint(1, size)}" for _ in range(3))
        yield f"{' '.join(terms)} >= 1 ;"


def uai(size: int) -> Iterator[str]:
    yield f"MARKOV {size + 1} {'2 ' * (size + 1)} {size}"
    yield from (f"2 {variable} {variable + 1}" for variable in range(size))
    for _ in range(size):
        yield "4 " + " ".join(f"{random.random():.6f}" for _ in range(4))


def extended(size: int) -> Iterator[str]:
    yield f"p cnf+ {size} {size}"
    for line in range(size):
        literals = " ".join(map(str, random.sample(range(1, size + 1), 5)))
        yield f"x{literals} 0" if line % 2 else f"{literals} <= 2"


def mln(size: int) -> Iterator[str]:
    yield f"t = {{1, ..., {round(size**0.5)}}}\nF(t, t)\nS(t)\n1 F(x, y) => (S(x) <=> S(y))"


def db(size: int) -> Iterator[str]:
    yield from (f"F(P{number // 1000}, P{number % 1000})" for number in range(size))


# The format, what is counted, the usual size, and the lines of a file.
SIZES: list[tuple[str, str, int, Callable[[int], Iterator[str]]]] = [
    ("cnf", "clauses", 100_000, cnf),
    ("wcnf", "clauses", 100_000, lambda size: cnf(size, True)),
    ("cnf", "XOR, bounds", 10_000, extended),
    ("ising", "edges", 10_000, edges),
    ("opb", "constraints", 10_000, opb),
    ("uai", "tables", 10_000, uai),
    ("mln", "groundings", 100_000, mln),
    ("db", "facts", 10_000, db),
]
WIDE = b"t = {1, ..., 3000}\nP(t)\n"
# The limit, the format, and a file beyond it: a head, and a piece that is repeated so often.
LIMITS = [
    ("unpacked size", "cnf", b"", b" " * 2**20, 4096),
    ("variables", "cnf", b"p cnf 2000000000 0", b"", 0),
    ("literals", "cnf", b"", b"1 2 3 0\n" * 100_000, 130),
    ("words", "ising", b"", b"1 2 3\n" * 100_000, 70),
    ("words", "opb", b"", b"+x1+x2+x3" * 100_000, 70),
    ("exponent", "wcnf", b"1e999999999 1 0", b"", 0),
    ("table size", "uai", b"MARKOV 1 2 1 30" + b" 0" * 30, b"", 0),
    ("constants", "mln", b"t = {1, ..., 9000000000}", b"", 0),
    ("ground atoms", "mln", WIDE + b"R(t, t, t)", b"", 0),
    ("groundings", "mln", WIDE + b"1 P(x) v P(y) v P(z)", b"", 0),
    ("ground literals", "mln", WIDE + b"1 EXIST z P(x) v P(y) v P(z)", b"", 0),
    ("formula parts", "mln", WIDE + b"1 EXIST x, y, z P(x) v P(y) v P(z)", b"", 0),
]


def read_here(path: str, format: str, cap: int) -> None:
    """In a child process: print the CPU seconds, the memory added, and how reading ended."""
    from doscount import InputError, read

    def peak() -> float:
        status = Path("/proc/self/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024

    if cap:
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    before, started, outcome = peak(), time.process_time(), "read"
    try:
        if format == "db":
            Path(path + ".mln").write_text("F(t, t)")
            read(path + ".mln", evidence=path)
        else:
            read(path, format=format)
    except InputError:
        outcome = "refused"
    print(f"{time.process_time() - started:6.2f} s {peak() - before:6.0f} MiB  {outcome}")


def measured(path: Path, format: str, cap: int = 0) -> str:
    command = [sys.executable, __file__, "child", str(path), format, str(cap)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.rstrip()


def sizes(path: Path) -> None:
    for format, unit, usual, lines in SIZES:
        for size in (usual, 10 * usual):
            path.write_text("\n".join(lines(size)))
            print(f"{format:6}{size:>10,} {unit:12}{measured(path, format)}")


def limits(path: Path) -> None:
    for limit, format, head, piece, times in LIMITS:
        path.write_bytes(gzip.compress(head) + gzip.compress(piece) * times)
        outcome = measured(path, format, CAP)
        print(f"{format:6}{limit:23}{outcome}")
        assert outcome.endswith("refused")


if __name__ == "__main__":
    if sys.argv[1:2] == ["child"]:
        read_here(sys.argv[2], sys.argv[3], int(sys.argv[4]))
    else:
        random.seed(1)
        with tempfile.TemporaryDirectory() as folder:
            for name in sys.argv[1:] or ("sizes", "limits"):
                {"sizes": sizes, "limits": limits}[name](Path(folder, "input"))
