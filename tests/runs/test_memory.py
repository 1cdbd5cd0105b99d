"""Memory limits, read from imitations of /proc and /sys/fs/cgroup."""

import psutil
import pytest

from doscount.runs import memory


def room(folder, cgroup, root, kind, files):
    mounts = "1 0 8:1 / / rw - ext4 /dev/sda rw\n"
    mounts += f"2 1 0:2 {root} {folder}/sys rw shared:9 - {kind} {kind} rw\n"
    for name, content in {"proc/cgroup": cgroup, "proc/mountinfo": mounts, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{content}\n")
    return memory.cgroup_room(folder / "proc")


def test_a_batch_job_is_bound_by_the_group_above_its_own(tmp_path):
    files = {
        "sys/job/step/memory.max": "max",
        "sys/job/step/memory.current": 100,
        "sys/job/memory.max": 1000,
        "sys/job/memory.current": 400,
        "sys/job/memory.stat": "anon 350\ninactive_file 50",
        "sys/other/memory.max": 5,
        "sys/other/memory.current": 0,
    }
    assert room(tmp_path, "0::/job/step", "/", "cgroup2", files) == [650]


@pytest.mark.parametrize(("root", "inside"), [("/", "docker/a/"), ("/docker/a", "")])
def test_version_one_from_the_host_and_from_a_container(root, inside, tmp_path):
    files = {f"sys/{inside}memory.limit_in_bytes": 900, f"sys/{inside}memory.usage_in_bytes": 200}
    assert room(tmp_path, "4:memory:/docker/a\n3:cpu:/b", root, "cgroup", files) == [700]


def test_the_lesser_figure_counts(monkeypatch, tmp_path):
    assert memory.cgroup_room(tmp_path) == []
    assert 0 < memory.available_memory() <= psutil.virtual_memory().total
    for limits, expected in ([2**70, 1000], 1000), ([-5], 0):
        monkeypatch.setattr(memory, "cgroup_room", lambda _, limits=limits: limits)
        assert memory.available_memory() == expected
