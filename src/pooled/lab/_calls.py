"""The answer: a call for each sample, and how well it explains the pools."""

import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pooled._files import replacing
from pooled._types import Floats
from pooled.lab import _tables, _words
from pooled.lab._design import Design, describe

DISCLAIMER = "Research software, not a validated diagnostic."


@dataclass(frozen=True, eq=False, repr=False)
class Calls:
    """What `decode` found. Its `str` is the summary that the command prints.

    Attributes:
        design: The design, whose `samples` and `pools` give the order of the arrays.
        readout: The kind of readout.
        call: "positive", "retest" or "negative" for each sample.
        probability: Each sample's posterior probability of being positive.
        level: What the sample adds to a pool if it is positive: a linear signal, or the Ct that it
            alone would give. NaN for negatives, and for binary and count readouts.
        measured: Each pool's mean readout. NaN is missing, and a Ct of infinity is not detected.
        fitted: Each pool's readout under the answer. For binary, the chance of a signal.
        unexplained: The labels of the pools that the answer does not explain.
        converged: False if independent runs of the sampler disagreed.
        notes: How the files were understood, and what was estimated.
        warnings: Reasons to distrust the answer.
    """

    design: Design
    readout: str
    call: NDArray[np.str_]
    probability: Floats
    level: Floats
    measured: Floats
    fitted: Floats
    unexplained: tuple[str, ...]
    converged: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def positives(self) -> tuple[str, ...]:
        """The ids of the positive samples."""
        return self._called("positive")

    @property
    def retests(self) -> tuple[str, ...]:
        """The ids of the samples that the pools cannot decide."""
        return self._called("retest")

    def _called(self, call: str) -> tuple[str, ...]:
        return tuple(self.design.samples[i] for i in np.flatnonzero(self.call == call))

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Writes a row for each sample: sample, call, probability, level."""
        rows = zip(
            self.design.samples,
            self.call.tolist(),
            (f"{value:.4f}" for value in self.probability),
            ("" if np.isnan(value) else f"{value:.4g}" for value in self.level),
            strict=True,
        )
        with replacing(path) as scratch:
            scratch.write_bytes(_tables.csv_bytes(("sample", "call", "probability", "level"), rows))

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Writes one self-contained HTML page with the calls, the plate and the fit."""
        from pooled.lab._report import page

        with replacing(path) as scratch:
            scratch.write_text(page(self), encoding="utf-8", errors="replace")

    def __repr__(self) -> str:
        return (
            f"<Calls: {len(self.positives):,} positive and {len(self.retests):,} to retest, "
            f"of {len(self.call):,}>"
        )

    def __str__(self) -> str:
        def line(title: str, labels: tuple[str, ...]) -> str:
            return f"{title} ({len(labels):,}): {_words.listed(labels, 30) or 'none'}"

        lines = [
            *self.notes,
            f"{describe(self.design)}.",
            "",
            line("Positive", self.positives),
            line("Retest", self.retests),
            f"Negative: {(self.call == 'negative').sum():,}",
            line("Pools not explained", self.unexplained),
            *(f"Warning: {warning}" for warning in self.warnings),
            DISCLAIMER,
        ]
        return "\n".join(lines)
