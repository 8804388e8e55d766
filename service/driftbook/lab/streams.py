"""Generated streams whose changes are known. They yield what the file reader yields."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from driftbook.lab.shapes import Shape
from driftbook.records.batch import Batch


def sudden(shapes: Iterable[Shape], *, length: int, seed: int = 0) -> Iterator[Batch]:
    """`length` points from each shape in turn, so the stream changes at every multiple of `length`."""
    rng = np.random.default_rng(seed)
    for shape in shapes:
        yield Batch(shape(rng, length), ["x", "y"])


def paced(batches: Iterable[Batch], per_second: int, *, head_start: int = 0) -> Iterator[Batch]:
    """The same rows, a tenth of a second's worth at a time, for a person to watch.

    The first `head_start` rows come without a wait.
    """
    step = max(1, per_second // 10)
    for vectors, names in batches:
        for start in range(0, len(vectors), step):
            piece = vectors[start : start + step]
            yield Batch(piece, names)
            head_start -= len(piece)
            if head_start < 0:
                time.sleep(len(piece) / per_second)
