"""A real scheduler and real worker processes, on loopback."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from functools import partial

import numpy as np
import pytest

import pooled
from pooled import Noise, cluster

distributed = pytest.importorskip("distributed")


@contextmanager
def processes(folder):
    """Starts a scheduler and two workers as docs/sweeps.md says. Yields a client and them."""
    note = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(*words):
            loopback = [
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            line = [sys.executable, "-m", "dask", *words, *loopback, "--scheduler-file", note]
            process = stack.enter_context(
                subprocess.Popen(line, stderr=subprocess.DEVNULL, cwd=folder)
            )
            stack.callback(process.kill)
            return process

        started = [start("scheduler", "--port", "0")]
        started += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        for _ in range(600):
            if note.exists() and note.read_text().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(note.read_text())["address"]
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        yield client, started


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with processes(tmp_path_factory.mktemp("dask")) as (client, _):
        yield client


def rows(path):
    return sorted(path.read_text().splitlines())


def test_the_same_rows_as_threads(client, tmp_path, command):
    line = "sweep --n 60,200 --k 3 --p 0.1 --m 25 --decoder greedy,amp,posterior"
    line += " --budget 0.05 --trials 12 --out"
    assert command(line, tmp_path / "threads.csv")[0] == 0
    assert command(line, tmp_path / "dask.csv", "--scheduler", client.scheduler.address)[0] == 0
    assert rows(tmp_path / "dask.csv") == rows(tmp_path / "threads.csv")
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_decoders_exception_comes_back(client):
    def broken(matrix, results):
        raise LookupError("from a worker")

    with pytest.raises(LookupError, match="from a worker"):
        pooled.sweep(n=9, k=1, m=3, decoder=broken, scheduler=client)
    assert client.status == "running"


def test_losing_a_worker_changes_nothing_and_losing_the_scheduler_is_an_error(tmp_path):
    grid = {"n": [1000, 5000], "theta": 0.25, "noise": Noise(0.1), "trials": 1500}
    pooled.sweep(**grid, out=tmp_path / "threads.csv")

    def killer(process):
        def watch(done, total):
            if 100 < done < total and process.poll() is None:
                process.kill()
                process.wait()

        return watch

    with processes(tmp_path) as (client, (scheduler, worker, _)):
        pooled.sweep(**grid, out=tmp_path / "dask.csv", scheduler=client, progress=killer(worker))
        assert worker.poll() is not None
        assert rows(tmp_path / "dask.csv") == rows(tmp_path / "threads.csv")
        address = client.scheduler.address
        client.close()
        with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
            pooled.sweep(
                **grid, out=tmp_path / "cut.csv", scheduler=address, progress=killer(scheduler)
            )
    assert set(rows(tmp_path / "cut.csv")) < set(rows(tmp_path / "threads.csv"))


def test_an_unreachable_scheduler(tmp_path, command):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # the port is ours, and nothing listens on it
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, error = command(
            "sweep --n 9 --k 1 --out", tmp_path / "runs.csv", "--scheduler", address
        )
    assert (status, error.count("\n")) == (2, 1)
    assert f"cannot reach a Dask scheduler at {address}" in error
    assert not (tmp_path / "runs.csv").exists()


@pytest.mark.parametrize(
    ("n", "k", "m", "blocks", "noise"),
    [
        (70_001, 9, 100, 3, Noise(0.1)),
        (70_001, 40_000, 70, 5, Noise(0.1, 0.01, 2)),
        (7, 3, 2, 9, Noise()),
        (50, 4, 0, None, Noise()),
    ],
)
def test_algorithm_1_with_made_queries_equals_one_machine(client, n, k, m, blocks, noise):
    common = {"n": n, "k": k, "m": m, "noise": noise, "seed": 3}
    instance = pooled.sample(**common, trial=2)
    alone = pooled.decode(instance.matrix, instance.results, k=k, noise=noise, decoder="greedy")
    found = cluster.simulate(**common, trial=2, engine="edges", blocks=blocks, scheduler=client)
    assert np.array_equal(found.positives, alone.positives)
    assert np.array_equal(found.ones, np.flatnonzero(instance.truth))
    fast = cluster.simulate(**common, blocks=blocks, scheduler=client)
    assert (
        np.isin(fast.ones, fast.positives).mean() == pooled.simulate(**common, trials=1).overlap[0]
    )


def test_algorithm_1_with_queries_from_files_equals_one_machine(client, tmp_path):
    def load(path):
        with np.load(path) as share:
            return share["matrix"], share["results"]

    noise = Noise(0.1)
    instance = pooled.sample(n=1001, k=200, m=9, noise=noise, seed=1)  # few queries, many ties
    for i, part in enumerate(np.array_split(np.arange(9), 4)):
        np.savez(
            tmp_path / f"{i}.npz", matrix=instance.matrix[part], results=instance.results[part]
        )
    shares = [partial(load, path) for path in tmp_path.glob("*.npz")]
    for decoder in ("greedy", "greedy-literal"):
        alone = pooled.decode(
            instance.matrix, instance.results, k=200, noise=noise, decoder=decoder
        )
        found = cluster.decode(
            shares, n=1001, k=200, noise=noise, decoder=decoder, blocks=7, scheduler=client
        )
        assert np.array_equal(found, alone.positives)
    with pytest.raises(ValueError, match="1,001 columns, but n is 1,000"):
        cluster.decode(shares, n=1000, k=200, scheduler=client)
