"""How much memory a run may still take.

A container or a batch job lives in a Linux control group, whose limit may be far below the
machine's memory. A process that passes it is killed without a word, so methods ask first.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

# By the type of file system: the limit, the usage, and the part of the usage that is file cache
# which the kernel would give back.
FILES = {
    "cgroup2": ("memory.max", "memory.current", "inactive_file"),
    "cgroup": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def available_memory() -> int:
    """Bytes: the least that the machine, or any control group around this process, has left."""
    return max(0, min([psutil.virtual_memory().available, *cgroup_room(Path("/proc/self"))]))


def cgroup_room(process: Path) -> list[int]:
    """What is left under each memory limit that binds the process with this folder in /proc."""
    room = []
    with contextlib.suppress(OSError, ValueError):  # not Linux
        for kind, group in _groups(process):
            *sizes, cache = FILES[kind]
            with contextlib.suppress(OSError, ValueError):  # no such file, or the limit is "max"
                limit, usage = (int((group / name).read_text()) for name in sizes)
                room.append(limit - usage + _statistic(group, cache))
    return room


def _groups(process: Path) -> Iterator[tuple[str, Path]]:
    """The folders of the process's control group and of those that contain it."""
    names = {}
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            names["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in (process / "mountinfo").read_text().splitlines():
        _, _, _, root, mount, *rest = line.split()
        kind = rest[rest.index("-") + 1]
        if kind in names and names[kind].is_relative_to(root):
            inner = names[kind].relative_to(root)
            yield from ((kind, Path(mount, level)) for level in (inner, *inner.parents))


def _statistic(group: Path, name: str) -> int:
    with contextlib.suppress(OSError):
        words = (group / "memory.stat").read_text().split()
        return int(dict(zip(words[::2], words[1::2], strict=True)).get(name, 0))
    return 0
