"""SciPy's and scikit-learn's solvers as decoders, each with the set-ups among which it is tuned.

All get the same help: results with the channel's bias removed, a centred matrix, a row that holds
the sum to k, non-negativity where the solver has it, and the k largest coefficients as the answer.
"""

import warnings
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize
from sklearn import linear_model

import pooled

Floats = NDArray[np.float64]


def _system(
    matrix: NDArray[Any], results: Floats, k: int, noise: pooled.Noise, sum_weight: float
) -> tuple[Floats, Floats]:
    sizes = matrix.sum(axis=1)
    means = sizes / matrix.shape[1]
    hits = (results - noise.q * sizes) / (1 - noise.p - noise.q)
    rows = np.vstack([matrix - means[:, None], np.full(matrix.shape[1], sum_weight)])
    return rows, np.append(hits - k * means, sum_weight * k)


def nnls(
    matrix: NDArray[Any], results: Floats, k: int, noise: pooled.Noise, sum_weight: float
) -> Floats:
    rows, target = _system(matrix, results, k, noise, sum_weight)
    return optimize.nnls(rows, target, maxiter=100 * len(matrix.T))[0]


def lasso(
    matrix: NDArray[Any],
    results: Floats,
    k: int,
    noise: pooled.Noise,
    sum_weight: float,
    alpha: float,
) -> Floats:
    rows, target = _system(matrix, results, k, noise, sum_weight)
    lengths = np.maximum(rows.std(axis=0), 1e-9)
    model = linear_model.Lasso(alpha, fit_intercept=False, positive=True, max_iter=3000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(model.fit(rows / lengths, target).coef_ / lengths)


def omp(
    matrix: NDArray[Any],
    results: Floats,
    k: int,
    noise: pooled.Noise,
    sum_weight: float,
    extra: float,
) -> Floats:
    rows, target = _system(matrix, results, k, noise, sum_weight)
    lengths = np.maximum(np.linalg.norm(rows, axis=0), 1e-9)
    atoms = min(round(extra * k), len(matrix))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.asarray(
            linear_model.orthogonal_mp(rows / lengths, target, n_nonzero_coefs=atoms) / lengths
        )


def _grid(**axes: tuple[float, ...]) -> list[dict[str, float]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


PEERS: dict[str, tuple[Callable[..., Floats], list[dict[str, float]]]] = {
    "NNLS": (nnls, _grid(sum_weight=(0.3, 1, 10))),
    "Lasso": (lasso, _grid(sum_weight=(0, 1), alpha=(0.005, 0.03, 0.1, 0.25))),
    "OMP": (omp, _grid(sum_weight=(0, 1), extra=(1, 1.5, 3))),
}
