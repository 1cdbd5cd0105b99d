"""Real Dask schedulers and workers, all on 127.0.0.1."""

import contextlib
import gc
import logging
import os
import socket
import subprocess
import sys
import time

import psutil
import pytest
from support import CLI, cli, dimacs, essence, random_clauses

import doscount
from doscount import Problem, RunError
from doscount.runs.cluster import LOGGERS, Cluster, abandonment
from doscount.runs.run import Run
from doscount.runs.session import Session

distributed = pytest.importorskip("distributed")
PROBLEM = Problem.from_clauses(random_clauses(40, 150, seed=51))
DASK = [sys.executable, "-P", "-m", "dask"]

LOCAL = {"host": "127.0.0.1", "threads_per_worker": 1}
LOCAL |= dict.fromkeys(("dashboard_address", "worker_dashboard_address"), "127.0.0.1:0")


@contextlib.contextmanager
def run_on(scheduler):
    with Session({"scheduler": scheduler}) as session:
        yield Run.of(session)


def results(run, function, tasks):
    return [result for _, result in sorted(run.each(function, tasks))]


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


def test_a_lost_scheduler_is_one_line_that_names_it(cluster, tmp_path):
    address, (scheduler, _, _) = cluster
    (tmp_path / "f.cnf").write_text(dimacs(random_clauses(40, 150, seed=51), 40))
    flags = "--method", "walk", "--seconds", "100", "--checkpoint", "c", "--scheduler", address
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path, "text": True}
    with subprocess.Popen([*CLI, "estimate", "f.cnf", *flags], **pipes) as process:
        while process.poll() is None and not (tmp_path / "c").exists():
            time.sleep(0.05)
        scheduler.kill()
        _, errors = process.communicate()
    assert process.returncode == 1
    line, *others = errors.splitlines()
    assert not others, errors
    assert line.startswith(f"error: the Dask scheduler at {address} has gone away")


def test_a_task_that_kills_every_worker_is_a_clear_error():
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, protocol="tcp", **LOCAL) as cluster,
        run_on(cluster.scheduler_address) as run,
        pytest.raises(RunError, match="every Dask worker that took up one of the tasks died"),
    ):
        results(run, os._exit, [(1,)])


def test_a_late_worker_is_given_tasks_at_once(tmp_path):
    def meet(me, other):
        """True if the two tasks run at the same time."""
        me.touch()
        deadline = time.monotonic() + 30
        while not other.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        return other.exists()

    def tasks():
        run.budget.cores  # noqa: B018  (the run has counted one worker)
        cluster.scale(2)
        yield tmp_path / "a", tmp_path / "b"
        yield tmp_path / "b", tmp_path / "a"

    with (
        distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **LOCAL) as cluster,
        run_on(cluster) as run,
    ):
        assert results(run, meet, tasks()) == [True, True]


def test_a_cluster_object_brings_its_tls_keys():
    with distributed.LocalCluster(n_workers=1, processes=False, security=True, **LOCAL) as cluster:
        assert cluster.scheduler_address.startswith("tls://")
        options = {"method": "walk", "steps": 1e4, "seed": 1}
        remote = doscount.estimate(PROBLEM, scheduler=cluster, **options)
        assert essence(remote) == essence(doscount.estimate(PROBLEM, jobs=1, **options))
        with pytest.raises((doscount.InputError, RunError), match="TLS keys") as failure:
            doscount.estimate(PROBLEM, scheduler=cluster.scheduler_address, **options)
    # The traceback keeps the failed client from the collector, which must not have to close it.
    clients = [it for it in gc.get_objects() if type(it) is distributed.Client]
    assert failure.traceback and {client.status for client in clients} == {"closed"}


def test_a_worker_with_other_sources_is_refused(cluster, monkeypatch):
    with run_on(cluster[0]) as run:
        assert results(run, abs, [(-1,)]) == [1]
        monkeypatch.setattr("doscount.runs.sources.digest", lambda: "another commit")
        with pytest.raises(RunError, match="a worker has other sources"):
            results(run, abs, [(-1,)])


def test_a_task_learns_of_its_memory_and_that_its_client_has_gone(tmp_path):
    def wait_until_abandoned():
        gone, deadline = abandonment(), time.monotonic() + 30
        (tmp_path / "begun").write_text(str(gone()))
        while not gone() and time.monotonic() < deadline:
            time.sleep(0.01)
        (tmp_path / "ended").write_text(str(gone()))

    limit = psutil.Process().memory_info().rss + 10**9
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", memory_limit=limit, **LOCAL
    ) as local:
        levels = [logging.getLogger(name).level for name in LOGGERS]
        workers = Cluster(local)
        assert 0 < workers.memory_per_task() < limit
        future = workers.submit(wait_until_abandoned)
        while not (tmp_path / "begun").exists() and not future.done():
            time.sleep(0.01)
        workers.close()
        assert [logging.getLogger(name).level for name in LOGGERS] == levels
        with distributed.Client(local, set_as_default=False) as client:
            client.submit(int).result()  # the worker's one thread is free again
    assert [(tmp_path / name).read_text() for name in ("begun", "ended")] == ["False", "True"]
