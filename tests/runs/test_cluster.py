"""A real Dask scheduler with two worker processes, all on 127.0.0.1."""

import socket
import subprocess
import sys

import pytest
from support import cli, dimacs, essence, random_clauses

import doscount
from doscount import Problem

distributed = pytest.importorskip("distributed")
PROBLEM = Problem.from_clauses(random_clauses(40, 150, seed=51))
DASK = [sys.executable, "-P", "-m", "dask"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = [*DASK, "scheduler", "--port", str(port), *local]
    worker = [*DASK, "worker", address, "--nthreads", "1", "--no-nanny", *local]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    processes = [subprocess.Popen(command, **quiet) for command in (scheduler, worker, worker)]
    try:
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_result_even_if_a_worker_dies(cluster):
    address, (_, doomed, _) = cluster
    for method in ("samplecount", "enhanced"):
        options = {
            "method": method,
            "seed": 1,
            **({"particles": 300} if method == "enhanced" else {}),
        }
        remote, local = (
            doscount.count(PROBLEM, **options, **where)
            for where in ({"scheduler": address}, {"jobs": 1})
        )
        assert essence(remote) == essence(local)

    rounds = []

    def kill_a_worker(*report):
        rounds.append(report)
        if len(rounds) == 5:
            doomed.kill()

    options = {"method": "walk", "steps": 1e6, "seed": 1}
    remote = doscount.estimate(PROBLEM, scheduler=address, progress=kill_a_worker, **options)
    assert doomed.poll() is not None
    assert essence(remote) == essence(doscount.estimate(PROBLEM, jobs=1, **options))


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path):
    (tmp_path / "f.cnf").write_text(dimacs([[1]], 1))
    address = f"tcp://127.0.0.1:{free_port()}"
    done = cli("estimate", tmp_path / "f.cnf", "--scheduler", address)
    assert done.returncode == 1
    assert done.stderr.startswith(f"error: no Dask scheduler answers at {address}")
    assert "Traceback" not in done.stderr
