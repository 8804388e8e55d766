"""Generated streams whose changes are known. They yield what the file reader yields."""

from collections.abc import Iterable, Iterator

import numpy as np

from driftbook.lab.shapes import Shape
from driftbook.records.batch import Batch


def sudden(shapes: Iterable[Shape], *, length: int, seed: int = 0) -> Iterator[Batch]:
    """`length` points from each shape in turn, so the stream changes at every multiple of `length`."""
    rng = np.random.default_rng(seed)
    for shape in shapes:
        yield Batch(shape(rng, length), ["x", "y"])
