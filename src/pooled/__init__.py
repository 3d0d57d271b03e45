"""Simulate, bound and decode noisy pooled data."""

from pooled.model import Noise

__all__ = ["Noise"]
