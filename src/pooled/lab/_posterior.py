"""Runs independent ladders of tempered chains on a model, and averages what they visit."""

import math
from dataclasses import dataclass

import numpy as np

from pooled.lab._levels import Chain
from pooled.lab._models import Floats, Model

LADDERS = 4
RUNGS = 3
SWEEPS = 400
AGREEMENT = 0.3  # the ladders agree if no sample's probabilities span more than this


@dataclass(frozen=True)
class Posterior:
    """Posterior means, in the model's units."""

    probability: Floats
    log_level: Floats  # given that the sample is positive
    fitted: Floats
    wrong: Floats
    background: float
    noise: float
    cv: float
    log_scale: float
    converged: bool


class _Ladder:
    """Chains from cold to hot that trade places. The cold one samples the posterior."""

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        pools, samples = model.matrix.shape
        self.rng = rng
        self.chains = [Chain(model, int(rng.integers(2**63))) for _ in range(RUNGS)]
        # The log likelihood varies more in a larger problem, so its rungs must be closer.
        self.heats = [(1 + 1.5 / math.sqrt(8 + pools / 8)) ** -rung for rung in range(RUNGS)]
        # Larger problems get fewer, longer sweeps, and so do designs with many pools a sample.
        self.moves = max(200, 2 * pools, samples // 2)
        self.sums = np.zeros((2, samples)), np.zeros((2, pools)), np.zeros(4)

    def sweep(self, *, warmth: float = 1.0, learn: bool = True, record: int = 1) -> None:
        """Advances each chain, lets neighbours trade, and records the `record` coldest."""
        chains, heats = self.chains, [heat * warmth for heat in self.heats]
        fit = [c.advance(heat, self.moves, learn) for c, heat in zip(chains, heats, strict=True)]
        for cold, slack in enumerate(self.rng.standard_exponential(RUNGS - 1).tolist()):
            hot = cold + 1
            if (heats[cold] - heats[hot]) * (fit[cold] - fit[hot]) < slack:
                chains[cold], chains[hot] = chains[hot], chains[cold]
                fit[cold], fit[hot] = fit[hot], fit[cold]
        for chain in chains[:record]:
            chain.record(*self.sums)


def sample(model: Model, seed: int, sweeps: int | None = None) -> Posterior:
    """The posterior of `model`. The work depends on the data and the seed, never on the clock."""
    rng = np.random.default_rng(seed)
    ladders = [_Ladder(model, rng) for _ in range(LADDERS)]
    if sweeps is None:
        work = ladders[0].moves * max(model.matrix.nnz / model.matrix.shape[1], 6) / 1200
        sweeps = max(40, round(SWEEPS / math.sqrt(work)))
    _warm_up(model, ladders, max(sweeps // 12, 10))

    done, converged = 0, False
    while not converged and done < 2 * sweeps:
        for ladder in ladders:
            for _ in range(sweeps):
                ladder.sweep()
        done += sweeps
        span = np.ptp([ladder.sums[0][0] for ladder in ladders], axis=0)
        converged = bool(span.max() <= AGREEMENT * done)

    by_sample, by_pool, overall = (
        np.mean([ladder.sums[part] for ladder in ladders], axis=0) / done for part in range(3)
    )
    probability, log_level = _average_twins(model, by_sample)
    log_level = log_level / np.where(probability > 0, probability, np.nan)
    background, noise, cv, log_scale = overall.tolist()
    fitted, wrong = by_pool
    return Posterior(
        probability, log_level, fitted, wrong, background, noise, cv, log_scale, converged
    )


def _warm_up(model: Model, ladders: list[_Ladder], sweeps: int) -> None:
    """Cools the chains in stages, and turns their attention to the samples that they visit.

    The parameters are held at first, or the noise would grow to explain the signal.
    """
    visits = np.zeros(model.matrix.shape[1])
    for stage, warmth in enumerate((0.5, 0.7, 0.7, 0.85, 1.0, 1.0)):
        _focus(model, ladders, visits)
        for ladder in ladders:
            for _ in range(sweeps):
                ladder.sweep(warmth=warmth, learn=stage > 1, record=RUNGS)
        seen = np.mean([ladder.sums[0][0] for ladder in ladders], axis=0) / (sweeps * RUNGS)
        visits = np.maximum(seen, visits / 2)
        for ladder in ladders:
            for part in ladder.sums:
                part.fill(0)


def _focus(model: Model, ladders: list[_Ladder], visits: Floats) -> None:
    repeats = 1 + np.floor(40 * np.sqrt(np.minimum(visits, 0.5))).astype(np.intc)
    by_pool = model.matrix.tocsr()
    picks = np.repeat(np.arange(len(repeats), dtype=np.intc), repeats)
    partners = np.repeat(by_pool.indices.astype(np.intc), repeats[by_pool.indices])
    first_partner = np.append(0, np.cumsum(repeats[by_pool.indices]))[by_pool.indptr]
    for ladder in ladders:
        for chain in ladder.chains:
            chain.focus(picks, first_partner.astype(np.intc), partners)


def _average_twins(model: Model, by_sample: Floats) -> list[Floats]:
    """Samples with the same pools have the same posterior, so they get the same estimate."""
    matrix, groups = model.matrix, dict[bytes, int]()
    columns = map(slice, matrix.indptr, matrix.indptr[1:])
    keys = (matrix.indices[column].tobytes() + matrix.data[column].tobytes() for column in columns)
    group = np.array([groups.setdefault(key, len(groups)) for key in keys])
    return [(np.bincount(group, row) / np.bincount(group))[group] for row in by_sample]
