"""The problem: how many agents are ones, and how a query's result is disturbed."""

from dataclasses import dataclass

from pooled import _checks


@dataclass(frozen=True)
class Noise:
    """The noise on a query. Channel noise and Gaussian noise may be combined.

    Attributes:
        p: Chance that an edge to a one-agent reads as 0. Each edge flips on its own.
        q: Chance that an edge to a zero-agent reads as 1.
        sd: Standard deviation of the Gaussian added to each result (the paper's lambda).
    """

    p: float = 0.0
    q: float = 0.0
    sd: float = 0.0

    def __post_init__(self) -> None:
        for name, high in (("p", 1), ("q", 1), ("sd", 1e6)):
            object.__setattr__(self, name, _checks.real(name, getattr(self, name), 0, high))
        if self.p + self.q >= 1:
            raise ValueError(
                f"p + q must be below 1 for results to carry a signal, "
                f"got p={self.p:g} and q={self.q:g}"
            )
