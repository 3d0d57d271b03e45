"""Algorithm 1 on four worker processes over loopback: its traffic, beside the formula in the docs.

python bench/cluster.py
"""

import time

import numpy as np
from distributed import Client, LocalCluster

import pooled

N, M, BLOCKS = 10_000_000, 5000, 4


def main() -> None:
    noise = pooled.Noise(p=0.1)
    local = LocalCluster(
        n_workers=BLOCKS, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with local, Client(local) as client:
        start = time.perf_counter()
        found = pooled.cluster.simulate(
            n=N, theta=0.25, m=M, noise=noise, seed=1, blocks=BLOCKS, scheduler=client
        )
        seconds = time.perf_counter() - start
        received = client.run(
            lambda dask_worker: sum(each["total"] for each in dask_worker.transfer_incoming_log)
        )
    alone = pooled.simulate(n=N, theta=0.25, m=M, noise=noise, seed=1, trials=1)
    comparators = sum(map(len, pooled.network.layers(BLOCKS)))
    print(f"n = {N:,}, m = {M:,}, {BLOCKS} workers, {seconds:.1f} s")
    overlap = np.isin(found.ones, found.positives).mean()
    print(f"overlap {overlap:.3f}; on one machine {alone.overlap[0]:.3f}")
    print(f"workers received {sum(received.values()) / 1e6:.0f} MB")
    formula = 8 * N * (BLOCKS - 1) + 24 * comparators * N / BLOCKS
    print(f"the formula gives {formula / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
