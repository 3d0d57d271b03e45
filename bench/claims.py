"""The measurements of docs/paper.md and docs/bounds.md that the figures do not hold.

python bench/claims.py
"""

import math
from typing import Any

import numpy as np

import pooled
from pooled import Noise, bounds


def bound_against_size() -> None:
    noise = Noise(p=0.1)
    print("| n | k | trials | bound | median required | ratio | predicted | success at the bound |")
    for n, trials in (
        (10**2, 20_000),
        (10**3, 20_000),
        (10**4, 4000),
        (10**5, 1000),
        (10**6, 200),
        (10**7, 24),
    ):
        common: dict[str, Any] = {"n": n, "theta": 0.25, "noise": noise}
        bound = bounds.greedy_queries(**common)
        run = pooled.simulate(**common, trials=trials, seed=1)
        median, predicted = run.queries_quantile(0.5), bounds.predicted_greedy_queries(**common)
        rate = pooled.simulate(**common, m=math.ceil(bound), trials=trials, seed=1).success_rate
        print(f"| {n:,} | {run.k} | {trials:,} | {bound:.0f} | {median:.0f} |", end=" ")
        print(f"{median / bound:.2f} | {predicted:.0f} | {rate:.2f} |")


def prediction_error() -> None:
    cases: list[dict[str, Any]] = [
        {"n": 100, "k": 3},
        {"n": 1000, "k": 1},
        {"n": 1000, "k": 2},
        {"n": 1000, "k": 6, "noise": Noise(p=0.1)},
        {"n": 1000, "k": 6, "noise": Noise(p=0.5), "decoder": "greedy-literal"},
        {"n": 1000, "k": 6, "noise": Noise(0.01, 0.01)},
        {"n": 1000, "k": 6, "noise": Noise(sd=2)},
        {"n": 1000, "k": 100},
        {"n": 2000, "k": 20, "pool_size": 200},
        {"n": 30_000, "k": 13, "noise": Noise(p=0.1)},
    ]
    print("\n| setting | simulated success where 0.1, 0.5 and 0.9 are predicted |")
    for case in cases:
        queries = [bounds.predicted_greedy_queries(**case, success=s) for s in (0.1, 0.5, 0.9)]
        runs = [pooled.simulate(**case, m=round(m), trials=4000, seed=1) for m in queries]
        print(f"| {case} |", ", ".join(f"{run.success_rate:.2f}" for run in runs), "|")


def gaussian_transition() -> None:
    print("\n| sd / sqrt(m) | greedy success at n = 1000, k = 6, for m = 1000 and 10,000 |")
    for scale in np.arange(0.1, 0.2, 0.025):
        runs = [
            pooled.simulate(n=1000, k=6, m=m, noise=Noise(sd=scale * m**0.5), trials=1000, seed=1)
            for m in (1000, 10_000)
        ]
        print(f"| {scale:.3f} |", ", ".join(f"{run.success_rate:.2f}" for run in runs), "|")


if __name__ == "__main__":
    bound_against_size()
    prediction_error()
    gaussian_transition()
