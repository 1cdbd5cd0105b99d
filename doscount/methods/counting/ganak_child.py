"""The process in which Ganak runs. It is started as a script, and imports nothing of ours.

Its argument is the folder that holds pyganak. It reads one line of JSON, and prints the count in
hexadecimal. The parent keeps its standard input open, so the end of that means the parent is gone.
"""

import json
import os
import sys
import threading
from typing import Any


def main() -> None:
    sys.path.append(sys.argv[1])
    import pyganak

    job = json.loads(sys.stdin.buffer.readline())
    threading.Thread(target=follow_parent, daemon=True).start()
    answer = os.dup(1)
    os.dup2(2, 1)  # Ganak prints even when told not to
    if job["weights"]:
        weighted = loaded(pyganak.WeightedCounter(), job, job["shown"])
        for literal, weight in job["weights"]:
            weighted.set_lit_weight(literal, weight)
        count = weighted.count()
        # A zero may be an underflow, unless the formula has no model at all.
        text = count.hex() if count or loaded(pyganak.Counter(), job, []).count() else "0x0"
    else:
        text = hex(loaded(pyganak.Counter(), job, job["shown"]).count())
    with open(answer, "w") as file:
        file.write(text)
    os._exit(0)


def loaded(counter: Any, job: dict[str, Any], shown: list[int] | None) -> Any:
    counter.new_vars(job["variables"])
    counter.add_clauses(job["clauses"])
    if shown is not None:
        counter.set_sampling_set(shown)
    return counter


def follow_parent() -> None:
    """Ganak lets other threads run while it counts."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main()
