"""Pooled assays in the laboratory: from a sample list to pools, and from readouts to calls.

This is research software, not a validated diagnostic.
"""

from pooled.lab._calls import Calls
from pooled.lab._capacity import Capacity, capacity
from pooled.lab._decode import decode
from pooled.lab._design import Design
from pooled.lab._make_design import make_design
from pooled.lab._pipetting import write_design
from pooled.lab._read_design import read_design
from pooled.lab._readouts import Readouts, read_readouts
from pooled.lab._rehearse import rehearse
from pooled.lab._samples import Samples, read_samples

__all__ = [
    "Calls",
    "Capacity",
    "Design",
    "Readouts",
    "Samples",
    "capacity",
    "decode",
    "make_design",
    "read_design",
    "read_readouts",
    "read_samples",
    "rehearse",
    "write_design",
]
