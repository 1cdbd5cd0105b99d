"""Work on a core of its own, while the run goes on with the other cores.

The two sides tell each other what they have found so far through files in a private folder, since
that needs nothing of the platform, and a reader never waits.
"""

import contextlib
import os
import pickle
import tempfile
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from doscount.runs.session import Session
from doscount.runs.workers import Processes, snapshot


@dataclass
class Mailbox:
    """Holds the latest thing that was put in it. It can be sent to another process."""

    path: Path
    closed: bool = False  # nobody waits for an answer any more. Only a thread gets to see this
    _read: tuple[object, Any] = (None, None)

    def put(self, thing: Any) -> None:
        draft = self.path.with_suffix(".draft")
        with contextlib.suppress(OSError):  # Windows replaces no file that is being read
            draft.write_bytes(pickle.dumps(thing))
            os.replace(draft, self.path)

    def latest(self) -> Any:
        with contextlib.suppress(OSError), self.path.open("rb") as file:
            status = os.fstat(file.fileno())
            if (stamp := (status.st_ino, status.st_mtime_ns, status.st_size)) != self._read[0]:
                self._read = stamp, pickle.load(file)
        return self._read[1]


class _Thread(ThreadPoolExecutor):
    close = ThreadPoolExecutor.shutdown

    def loss(self, error: Exception) -> None:
        """A thread does not die by itself."""


class Background:
    """Calls `function(inbox, outbox, *arguments)` in a new process, which `close` ends.

    A function that only waits for a program of its own may have a thread, which starts a second
    sooner, and must return once `inbox.closed`. Meanwhile the session's tasks have one core less.
    """

    def __init__(
        self, session: Session, function: Callable[..., Any], *arguments: Any, waits: bool = False
    ) -> None:
        self._folder, self._dispatcher = tempfile.TemporaryDirectory(), session.dispatcher
        self.inbox, self.outbox = (Mailbox(Path(self._folder.name, it)) for it in ("in", "out"))
        self._dispatcher.close_local()
        self._worker = _Thread(1) if waits else Processes(1, function.__module__)
        self._dispatcher.spared += 1
        if waits:  # a thread too has copies of its own
            arguments = pickle.loads(snapshot(arguments))
        self.future: Future[Any] = self._worker.submit(
            function, self.inbox, self.outbox, *arguments
        )
        self.future.add_done_callback(self._release)

    def _release(self, _: object) -> None:
        self._dispatcher.spared -= 1

    @property
    def died(self) -> bool:
        error = self.future.exception() if self.future.done() else None
        return isinstance(error, Exception) and self._worker.loss(error) is not None

    def close(self) -> None:
        self.inbox.closed = True
        self._worker.close()
        self._folder.cleanup()
