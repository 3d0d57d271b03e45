"""Greedy, then one round of local correction."""

import numpy as np

from pooled.decoders.base import Decoding, Evidence, best_agents
from pooled.decoders.greedy import greedy
from pooled.decoders.linear import CentredSystem


def two_step(evidence: Evidence) -> Decoding:
    """The greedy ones tell their queries, and each query sends back what they leave unexplained.

    An agent's new score is how much smaller the squared residuals are with it as a one than as a
    zero, while all others keep their greedy bits. The network then ranks the agents again.
    """
    matrix, k = evidence.matrix, evidence.known_k
    guess = np.zeros(matrix.n)
    guess[greedy(evidence).positives] = 1
    system = CentredSystem.of(matrix, evidence.results, evidence.noise, k)
    weights = system.weights(1.0)
    residuals = system.target - system.times(guess)
    scores = system.transposed_times(weights * residuals) + (guess - 0.5) * system.column_power(
        weights
    )
    return Decoding(best_agents(scores, k), scores)
