"""Comma-separated text to batches of vectors."""

import csv
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from driftbook.records.batch import Batch
from driftbook.records.errors import BadRecord, InputError, quoted
from driftbook.records.layout import Layout
from driftbook.records.limits import MAX_MAGNITUDE
from driftbook.records.lines import Lines


def read_table(lines: Lines) -> Iterator[Batch]:
    """The first row is a header unless it holds only numbers. An empty cell or `nan` is a missing value."""
    layout: Layout | None = None
    names: list[str] | None = None
    rows: list[list[float]] = []
    failure: InputError | None = None
    try:
        for cells in _cells(lines):
            if cells and layout is None:
                layout = _layout(cells, lines)
                names = list(layout.names) if layout.names else None
                if names:
                    continue
            if cells and layout:
                rows.append(_numbers(cells, layout, lines))
            if rows and lines.drained:
                yield Batch(np.array(rows), names)
                rows = []
    except InputError as error:
        failure = error
    if rows:
        yield Batch(np.array(rows), names)
    if failure:
        raise failure


def _cells(lines: Lines) -> Iterator[list[str]]:
    """Each row's cells; none for a blank line."""
    try:
        for cells in csv.reader(lines, strict=True, skipinitialspace=True):
            yield [] if len(cells) == 1 and not cells[0].strip() else cells
    except csv.Error as error:
        raise lines.error(f"this is not valid CSV ({error})") from None


def _layout(first: list[str], lines: Lines) -> Layout:
    if len(first) == 1 and any(mark in first[0].strip() for mark in ";\t"):
        raise lines.error("the columns must be separated by commas")
    names = [cell.strip() for cell in first]
    try:
        if all(_number(cell) is not None for cell in first):
            return Layout(len(first))._checked()
        if "" in names:
            raise lines.error("the header gives this column no name", str(names.index("") + 1))
        if any(_number(name) is not None for name in names):
            raise lines.error("this row mixes numbers and text, so it is neither a header nor a vector")
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            raise lines.error(f"the header has the name {quoted(name)} {count} times")
        return Layout(len(names), tuple(names))._checked()
    except BadRecord as bad:
        raise lines.error(bad.detail) from None


def _numbers(cells: list[str], layout: Layout, lines: Lines) -> list[float]:
    if len(cells) != layout.dim:
        raise lines.error(f"expected {layout.dim} values, got {len(cells)}")
    try:
        row = list(map(float, cells))
        # Clean rows end here. The norm bounds every value, and Python would read 1_000 as a number.
        if math.hypot(*row) <= MAX_MAGNITUDE and "_" not in "".join(cells):
            return row
    except ValueError:
        pass
    row = []
    for index, cell in enumerate(cells):
        value = _number(cell)
        if value is None or abs(value) > MAX_MAGNITUDE:
            column = f"{index + 1} ({quoted(layout.names[index])})" if layout.names else str(index + 1)
            cause = "is not a number" if value is None else f"is beyond ±{MAX_MAGNITUDE:.2g}"
            raise lines.error(f"{quoted(cell)} {cause}", column)
        row.append(value)
    return row


def _number(cell: str) -> float | None:
    """NaN for a missing value, and None for text."""
    if not cell.strip():
        return math.nan
    try:
        return None if "_" in cell else float(cell)
    except ValueError:
        return None
