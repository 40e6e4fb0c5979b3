"""Real Dask schedulers and worker processes. Run these as `.ci/loopback pytest tests/cluster`."""

import logging
import random
import socket

import pytest
from distributed import Client, LocalCluster


@pytest.fixture(scope="session", autouse=True)
def only_loopback():
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "run these tests under .ci/loopback"


@pytest.fixture(scope="session")
def cluster(only_loopback):
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        processes=True,
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    """Two idle workers, whatever the last test left. One that hung through the end of a run keeps its solver for a minute."""

    def drop_solvers():
        from tidewise.cluster import _remote

        for run in list(_remote._solvers):
            _remote.release(run)

    with Client(cluster) as client:
        client.wait_for_workers(2, timeout=60)
        client.run(drop_solvers, on_error="ignore")
        yield client


@pytest.fixture(scope="session")
def job_shop(tmp_path_factory):
    """Writes a random square job shop, and returns its path. Jobs visit the first half of the machines first, which is hard."""

    def write(size, seed=1):
        draw = random.Random(seed)
        halves = range(size // 2), range(size // 2, size)
        routes = ([at for half in halves for at in draw.sample(half, len(half))] for _ in range(size))
        steps = ([f"{at} {draw.randint(1, 99)}" for at in route] for route in routes)
        path = tmp_path_factory.mktemp("shops") / f"shop{size}.txt"
        path.write_text("\n".join([f"{size} {size}", *map(" ".join, steps)]))
        return path

    return write
