"""Solvers for clauses with parities: CryptoMiniSat where the extra `solvers` has brought it.

While it searches, CryptoMiniSat takes Ctrl-C for itself and prints a message. So it runs in a child
that no Ctrl-C reaches, unless this process is a worker, which has Ctrl-C blocked already.
"""

import contextlib
import importlib.util
import marshal
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self

from doscount.errors import RunError
from doscount.model.solver import MiniSat
from doscount.refimpl.polling import Meter
from doscount.refimpl.sat.solver import Model, Solver
from doscount.runs.solvers import home_of

FEW = 6  # so few parities are as quick as clauses

home = partial(home_of, "pycryptosat")


class ParitySolvers(contextlib.ExitStack):
    """A context that makes solvers for some clauses, each of which replaces the one before."""

    def __init__(self, variables: int, clauses: list[list[int]], budget: Meter) -> None:
        super().__init__()
        self.problem, self.home = (variables, clauses, budget), home()
        self.child: _Child | None = None

    def __call__(self, parities: int) -> Solver:
        if parities <= FEW or self.home is None:
            return MiniSat(*self.problem)
        if hasattr(signal, "SIG_BLOCK") and signal.SIGINT in signal.pthread_sigmask(
            signal.SIG_BLOCK, []
        ):
            return CryptoMiniSat(*self.problem, importlib.import_module("pycryptosat").Solver())
        if self.child is None:
            self.child = _Child(self.home, self)
        return CryptoMiniSat(*self.problem, self.child.renewed())


class CryptoMiniSat(MiniSat):
    """CryptoMiniSat (Soos, Nohl and Castelluccia 2009), which reasons about parities as such.

    It does not tell its conflicts, so only the slices that it uses up are counted.
    """

    SLICES_GROW = False

    def __init__(
        self, variables: int, clauses: Iterable[Iterable[int]], budget: Meter, native: Any
    ) -> None:
        self.native = native
        super().__init__(variables, clauses, budget)

    def _start(self) -> Any:
        return self.native

    def add_parity(self, variables: Sequence[int], odd: bool) -> None:
        self.native.add_xor_clause(variables, odd)

    def prefer(self, literals: Sequence[int]) -> None:
        """It takes no hints."""

    def _search(self, assumptions: Sequence[int], conflicts: int) -> bool | None:
        answer, self.values = self.native.solve(assumptions, 0, sys.float_info.max, conflicts)
        self.conflicts += conflicts if answer is None else 0
        return None if answer is None else bool(answer)

    def model(self) -> Model:
        return [v if value else -v for v, value in enumerate(self.values[1:], 1)]


class _Child:
    """Stands for a solver of pycryptosat. Calls wait here until one needs an answer."""

    def __init__(self, folder: Path, cleanup: contextlib.ExitStack) -> None:
        script = Path(__file__).with_name("parity_child.py")
        self.process = subprocess.Popen(
            [sys.executable, "-PS", str(script), str(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        cleanup.callback(self.process.communicate)
        cleanup.callback(self.process.kill)
        self.calls: list[tuple[str, tuple[Any, ...]]] = []

    def renewed(self) -> Self:
        self.calls = [("new", ())]
        return self

    def add_clause(self, clause: list[int]) -> None:
        self.calls.append(("add_clause", (clause,)))

    def add_xor_clause(self, variables: Sequence[int], odd: bool) -> None:
        self.calls.append(("add_xor_clause", (variables, odd)))

    def solve(self, *arguments: Any) -> Any:
        request, self.calls = marshal.dumps([*self.calls, ("solve", arguments)]), []
        to_child, from_child = self.process.stdin, self.process.stdout
        assert to_child is not None and from_child is not None
        try:
            to_child.write(len(request).to_bytes(8) + request)
            to_child.flush()
            return marshal.loads(from_child.read(int.from_bytes(from_child.read(8))))
        except (OSError, EOFError):
            raise RunError("CryptoMiniSat has died, perhaps for lack of memory") from None
