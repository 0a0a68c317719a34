import json
import os
import socket
import subprocess
import sys
import time
from datetime import date
from functools import partial

import httpx
import psutil
import pytest
from distributed import Client, LocalCluster

from aggplan.common.errors import AggplanError, InputError
from aggplan.pipeline.analyses import cluster
from aggplan.pipeline.analyses.cluster import Cluster
from aggplan.pipeline.steps import Steps
from tests.conftest import COMMAND
from tests.plants import random_paper_plant, write_plant

LOOPBACK = {"host": "127.0.0.1", "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


@pytest.fixture
def plant(folder):
    return write_plant("plant", *random_paper_plant(3, months=30), first=date(2023, 7, 1))


@pytest.fixture
def scheduler():
    """A real one, with no workers yet."""
    with LocalCluster(n_workers=0, dashboard_address=None, protocol="tcp", **LOOPBACK) as local:
        yield local.scheduler_address


@pytest.fixture
def workers(scheduler):
    """Two processes that nothing restarts."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, "--no-nanny"]
    command += ["--nthreads=1", "--host=127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address=127.0.0.1:0"]
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
    try:
        with Client(scheduler, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, {process.pid: process for process in processes}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_killed_in_mid_run_changes_nothing(cli, plant, scheduler, workers, prefect_server):
    client, processes = workers
    asked = ["risk", str(plant), "--paths=400", "--batch-size=50", "--json"]
    asked += ["--horizon=3", "--ending=penalty"]
    local = cli(*asked, "--direct").json
    pids = client.run(os.getpid)
    with subprocess.Popen(
        [*COMMAND, *asked, "--scheduler", scheduler],
        env=os.environ | prefect_server,
        stdout=subprocess.PIPE,
    ) as command:
        # Once a worker has done one batch and is busy with the next.
        while not (busy := [w for w in pids if _midway(client, w)]):
            assert command.poll() is None, "the run ended before a worker could be killed"
            time.sleep(0.2)
        processes[pids[busy[0]]].kill()
        spread = json.loads(command.communicate(timeout=400)[0])
    assert len(client.nthreads()) == 1
    for key in ("policies", "chances", "bands"):
        assert spread[key] == local[key]
    cli("audit")

    api, named = prefect_server["PREFECT_API_URL"], {"name": {"like_": "tiny paths 350 to 399"}}
    deadline = time.monotonic() + 60
    while not httpx.post(f"{api}/task_runs/count", json={"task_runs": named}).json():
        assert time.monotonic() < deadline, "a batch on a worker must show as a task run"
        time.sleep(0.5)


def _midway(client, worker):
    def counts(dask_worker):
        return dask_worker.state.executed_count and dask_worker.state.executing_count

    return client.run(counts, workers=[worker])[worker]


def test_a_study_on_local_workers_stores_the_same_rows(cli, query, plant):
    asked = ["study", plant, "--direct", "--months=4", "--horizons=1,3", "--endings=free,penalty"]
    stages = "SELECT * EXCLUDE (run_id, seal) FROM stages ORDER BY entry"
    assert cli(*asked, "--workers=1").out == cli(*asked, "--db=local.duckdb").out
    assert query(stages) == query(stages, "--db=local.duckdb") != []
    cli("audit")


def test_local_workers_listen_on_loopback_only_and_pass_on_errors():
    def listening():
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = (s for process in family for s in process.net_connections())
        return {s.laddr for s in sockets if s.status == psutil.CONN_LISTEN}

    def refuse():
        raise InputError("as it was raised")

    before = listening()
    with Cluster(workers=1).started(Steps(), "job") as spread:
        assert list(spread(("job", partial(abs, -n)) for n in range(9))) == list(range(9))
        assert {address.ip for address in listening() - before} == {"127.0.0.1"}
        with pytest.raises(InputError, match="as it was raised"):
            list(spread([("job", refuse)]))


def test_a_cluster_without_workers_is_not_waited_on_for_ever(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0.1)
    with (
        Cluster(scheduler=scheduler).started(Steps(), "job") as spread,
        pytest.raises(AggplanError, match="has had no worker"),
    ):
        list(spread([("job", int)]))


def test_a_scheduler_that_does_not_answer_is_named(cli, plant, folder, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        said = cli("risk", plant, "--direct", "--scheduler", address, code=2).err
    assert f"No Dask scheduler answers at {address}" in said
    assert not (folder / "aggplan.duckdb").exists()


@pytest.mark.parametrize("command", ["risk", "study"])
def test_the_missing_extra_is_named(cli, plant, command, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    assert "pip install prefect-dask" in cli(command, plant, "--direct", "--workers=2", code=2).err
