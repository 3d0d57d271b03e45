"""The measurements of a design's pools, and reading them from a file."""

import math
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pooled import _checks
from pooled._types import Floats
from pooled.lab import _cells, _matching, _readings, _sheets, _values, _words
from pooled.lab._design import Design, as_design
from pooled.lab._sheets import Sheet

MAX_REPLICATES = 48
_DECIMALS = {"point": ".", "comma": ","}


@dataclass(frozen=True, eq=False)
class Readouts:
    """What `read_readouts` found.

    Attributes:
        readout: "count", "linear", "ct" or "binary".
        values: Pools by replicates, in the design's order. NaN is missing, and a Ct of
            infinity is not detected.
        notes: How the file was understood.
    """

    readout: str
    values: Floats
    notes: tuple[str, ...] = ()


def read_readouts(
    path: str | os.PathLike[str],
    design: Design,
    *,
    readout: str,
    target: str | None = None,
    column: str | None = None,
    match: str | None = None,
    blank: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Readouts:
    """Reads a table, a bare column, a plate grid or a qPCR export, for the pools of `design`.

    The options are needed only where the file is ambiguous, and the error then names one.

    Args:
        path: The file. docs/lab-files.md lists the layouts.
        design: The design that was measured.
        readout: "count", "linear", "ct" or "binary".
        target: The target or dye, in an export that has several.
        column: The heading of the readouts.
        match: How rows find their pools: "label", "well", "order", "rows" or "columns".
        blank: What an empty cell or N/A means: "missing" or "negative".
        decimal: The decimal mark: "point" or "comma".
        sheet: The worksheet, or the [section] of a text export.
        encoding: For text that is not Unicode.
    """
    design = as_design(design)
    _checks.choice("readout", readout, _values.READOUTS)
    for name, value, options in (
        ("match", match, _matching.MATCHES),
        ("blank", blank, ("missing", "negative")),
        ("decimal", decimal, _DECIMALS),
    ):
        if value is not None:
            _checks.choice(name, value, options)

    def parse(found: Sheet) -> Readouts:
        table = _readings.find(found, readout, len(design.pools), column, target)
        if not table.readings:
            raise _sheets.NotHere(f"{found.name} holds no readouts")
        matched = _matching.match(found, table.readings, design, match)
        _check_coverage(found, matched, design)
        meaning = blank or ("negative" if table.blank_is_negative and readout == "ct" else None)
        values, mark = _fill(found, matched, len(design.pools), readout, meaning, decimal)
        note = f"{found.name}: {found.form}; {table.how}; {matched.how}; "
        note += "decimal commas; " * (mark == ",") + _tally(values, readout)
        if matched.ignored:
            note += f"; not pools, and so ignored: {_words.listed(matched.ignored)}"
        return Readouts(readout, values, (f"{note}.",))

    return _sheets.read(
        path, parse, sheet=sheet, flag="--sheet", usual="Results", encoding=encoding
    )


def checked(given: Readouts | ArrayLike, readout: str | None, pools: int) -> Readouts:
    """`given` as `Readouts` for so many pools, whether it came from a file or from Python."""
    if isinstance(given, Readouts) and readout not in (None, given.readout):
        raise ValueError(f"the readouts were read as {given.readout}, not {readout!r}")
    read = given if isinstance(given, Readouts) else None
    kind = _checks.choice("readout", read.readout if read else readout, _values.READOUTS)
    raw: Any = read.values if read else given
    try:
        values = np.array(np.ma.filled(np.ma.asarray(raw, np.float64), np.nan))
    except (TypeError, ValueError):
        raise TypeError("readouts must be numbers; read_readouts reads files") from None
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or len(values) != pools or not 0 < values.shape[1] <= MAX_REPLICATES:
        raise ValueError(
            f"readouts must have a row for each of the {pools:,} pools, with at most "
            f"{MAX_REPLICATES} replicates; got shape {np.shape(raw)}"
        )
    if kind == "ct":
        values[values == 0] = np.inf
        if not read and np.isnan(values).any() and not np.isinf(values).any():
            raise ValueError("NaN means a missing Ct; write 0 or infinity for not detected")
    numbers = values[~np.isnan(values) & (values != _values.nothing(kind))]
    for value in np.unique(numbers).tolist():
        if problem := _values.fault(value, kind):
            raise ValueError(problem)
    if np.isnan(values).all():
        raise ValueError("every readout is missing")
    return Readouts(kind, values, read.notes if read else ())


def _check_coverage(sheet: Sheet, matched: _matching.Matched, design: Design) -> None:
    present = {pool for pool, _ in matched.pairs}
    absent = [label for pool, label in enumerate(design.pools) if pool not in present]
    if len(absent) > max(1, len(design.pools) / 4):
        sheet.refuse(
            sheet.rows[-1],
            f"ends with no readout for {len(absent):,} of the design's {len(design.pools):,} pools "
            f"({_words.listed(absent, 5)}). If the files belong together, list those as missing",
        )


def _fill(
    sheet: Sheet,
    matched: _matching.Matched,
    pools: int,
    readout: str,
    blank: str | None,
    decimal: str | None,
) -> tuple[Floats, str]:
    cells = [(pool, r.row, text) for pool, r in matched.pairs for text in r.texts]
    texts = [text for _, _, text in cells]
    if not any(texts):
        sheet.refuse(cells[0][1], "every readout is empty; fill them in")
    mark = _DECIMALS.get(decimal or "") or _cells.decimal_mark(
        texts, sheet.separator, small=readout in ("ct", "binary")
    )
    if mark is None:
        _, row, text = next(c for c in cells if _cells.number(c[2]) != _cells.number(c[2], ","))
        sheet.refuse(row, f"{text} could have thousands or decimals; use --decimal point or comma")
    parsed = []
    for _, row, text in cells:
        try:
            parsed.append(_values.parse(text, readout, mark))
        except ValueError as error:
            sheet.refuse(row, str(error))

    nothing = _values.nothing(readout)
    # Where no other cell says "not detected", the empty ones may be saying it.
    if None in parsed and not blank and readout in ("ct", "binary") and nothing not in parsed:
        sheet.refuse(
            cells[parsed.index(None)][1],
            "an empty readout could be missing or not detected; use --blank missing or negative",
        )
    empty = nothing if blank == "negative" else math.nan
    by_pool: list[list[float]] = [[] for _ in range(pools)]
    for (pool, row, _), value in zip(cells, parsed, strict=True):
        by_pool[pool].append(empty if value is None else value)
        if len(by_pool[pool]) > MAX_REPLICATES:
            sheet.refuse(row, f"a pool may have {MAX_REPLICATES} replicates")
    width = max(map(len, by_pool))
    return np.array([row + [math.nan] * (width - len(row)) for row in by_pool]), mark


def _tally(values: Floats, readout: str) -> str:
    words = _words.counted(int((~np.isnan(values)).sum()), "readout")
    if values.shape[1] > 1:
        words += f" in up to {values.shape[1]} replicates"
    if readout in ("ct", "binary"):
        words += f", {(values == _values.nothing(readout)).sum():,} of them not detected"
    return words
