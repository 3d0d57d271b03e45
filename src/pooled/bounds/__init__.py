"""How many queries are needed: the paper's theorems, finite-size predictions and lower bounds."""

from pooled.bounds.finite import greedy_success, predicted_greedy_queries
from pooled.bounds.lower import counting_queries, fano_queries
from pooled.bounds.state_evolution import amp_state_evolution, amp_threshold
from pooled.bounds.theorems import gaussian_noise_limits, greedy_queries

__all__ = [
    "amp_state_evolution",
    "amp_threshold",
    "counting_queries",
    "fano_queries",
    "gaussian_noise_limits",
    "greedy_queries",
    "greedy_success",
    "predicted_greedy_queries",
]
