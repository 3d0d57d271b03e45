"""Times pooled.simulate, with all its overhead, beside the bench binary's baselines.

    python bench/speed.py build/pooled-bench

Each figure is the fastest of several interleaved rounds, as in the binary.
"""

import os
import re
import signal
import subprocess
import sys
import threading
import time
from itertools import product
from typing import Any

import pooled
from pooled import Noise

ROUNDS = 30
BASELINES = ("plain", "branchless")
SIZES = {1000: (163, 1000), 100_000: (800, 10)}  # n: m, and trials for `fast`
CASES: dict[str, dict[str, Any]] = {
    "fast, fixed m": {},
    "fast, until separated": {"m": None},
    "fast, q = 0.01": {"noise": Noise(p=0.1, q=0.01)},
    "fast, sd = 2": {"noise": Noise(p=0.1, sd=2)},
    "fast, zeta = 0.1": {"theta": None, "zeta": 0.1},
    "fast, two threads": {"threads": 2},
    "fast, AVX2": {"simd": "avx2"},
    "fast, AVX2, until separated": {"simd": "avx2", "m": None},
    "edges": {"engine": "edges"},
    "edges, two threads": {"engine": "edges", "threads": 2},
}
MEMORY = ("n=10**7, theta=0.25", "n=10**5, theta=0.25, m=500, decoder='amp'")


def nanoseconds_per_edge(n: int, seed: int, simd: str = "", **changes: Any) -> float:
    m, trials = SIZES[n]
    usual = {"theta": 0.25, "noise": Noise(p=0.1), "m": m, "threads": 1, "progress": False}
    arguments: dict[str, Any] = {**usual, **changes}
    trials = trials // (5 if "engine" in changes else 1) * arguments["threads"]
    os.environ["POOLED_SIMD"] = simd
    start = time.perf_counter()
    run = pooled.simulate(n=n, trials=trials, seed=seed, **arguments)
    return 1e9 * (time.perf_counter() - start) / (int(run.queries.sum()) * run.pool_size)


def peak_megabytes(arguments: str) -> float:
    """Of a whole Python process that runs one trial."""
    script = (
        f"import pooled; pooled.simulate({arguments}, noise=pooled.Noise(p=0.1), trials=1, seed=1);"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return int(subprocess.check_output([sys.executable, "-c", script])) * 1024 / 1e6


def ctrl_c_delay(**arguments: Any) -> float:
    """The longest wait for a KeyboardInterrupt, over signals at several moments."""
    delays = []
    for moment in (0.05, 0.7, 2.0):
        threading.Timer(moment, os.kill, (os.getpid(), signal.SIGINT)).start()
        start = time.perf_counter()
        try:
            pooled.simulate(**arguments, theta=0.25, trials=10**6, progress=False)
        except KeyboardInterrupt:
            delays.append(time.perf_counter() - start - moment)
    return max(delays)


def main(binary: str) -> None:
    has_avx2 = "avx2" in pooled._core.instruction_sets()
    cases = {name: case for name, case in CASES.items() if has_avx2 or "simd" not in case}
    best = {(name, n): float("inf") for name in (*BASELINES, *cases) for n in SIZES}
    for seed in range(ROUNDS):
        printed = subprocess.check_output([binary, "baseline"], text=True)
        times = re.findall(r"([\d.]+) ns per edge", printed)
        for (n, name), nanoseconds in zip(product(SIZES, BASELINES), times, strict=True):
            best[name, n] = min(best[name, n], float(nanoseconds))
        for n, (name, case) in product(SIZES, cases.items()):
            best[name, n] = min(best[name, n], nanoseconds_per_edge(n, seed, **case))
    print("| |", " | ".join(f"n = {n:,}: ns | to plain | to branchless" for n in SIZES), "|")
    for name in (*BASELINES, *cases):
        print(f"| {name} |", end="")
        for n in SIZES:
            ratios = (f"{best[baseline, n] / best[name, n]:.1f}" for baseline in BASELINES)
            print(f" {best[name, n]:.3g} |", " | ".join(ratios), end=" |")
        print()

    for arguments in MEMORY:
        print(f"Peak memory with {arguments}: {peak_megabytes(arguments):.0f} MB")

    signal.signal(signal.SIGINT, signal.default_int_handler)
    waits: list[dict[str, Any]] = [
        {"n": 1000},
        {"n": 10**7},
        {"n": 10**8},
        {"n": 10**8, "engine": "edges"},
        {"n": 10**5, "m": 200, "decoder": "posterior"},
    ]
    for arguments in waits:
        print(f"Ctrl-C with {arguments}: at most {ctrl_c_delay(**arguments):.2f} s")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
