"""What a stream's vectors look like, and how each record is fitted to that."""

from collections.abc import Callable, Sequence

import msgspec
import numpy as np

from driftbook.records.errors import BadRecord, quoted

MAX_DIM = 4096
MAX_NAME = 256
MAX_MAGNITUDE = float(np.finfo(np.float32).max)

Row = Sequence[float | None]
"""Values by position. None and NaN are missing values."""

Vector = list[float | None] | dict[str, float | None]
"""A vector as a message gives it: by position, or by name."""

Parser = Callable[[bytes], Sequence[Vector]]
"""A message format: from bytes to the vectors in them, or BadRecord. It keeps nothing between messages."""


class Layout(msgspec.Struct, frozen=True):
    """A stream's dimension, and the order in which named features are read."""

    dim: int
    names: tuple[str, ...] | None = None

    @classmethod
    def of(cls, vector: Vector) -> "Layout":
        """The layout that this vector suggests. Raises BadRecord if no stream can have it."""
        if not 1 <= len(vector) <= MAX_DIM:
            raise BadRecord("wrong_length", f"a vector has 1 to {MAX_DIM} values, not {len(vector)}")
        if isinstance(vector, list):
            return cls(len(vector))
        for name in vector:
            if len(name) > MAX_NAME:
                raise BadRecord("wrong_features", f"the name {quoted(name)} is over {MAX_NAME} characters")
        return cls(len(vector), tuple(vector))

    def arrange(self, vector: Vector) -> Row:
        """The values in this layout's order, with absent names as missing. Raises BadRecord."""
        if isinstance(vector, list) or self.names is None:
            if len(vector) != self.dim:
                raise BadRecord("wrong_length", f"expected {self.dim} values, got {len(vector)}")
            return vector if isinstance(vector, list) else list(vector.values())
        if tuple(vector) == self.names:
            return list(vector.values())
        if not vector:
            raise BadRecord("wrong_length", f"expected {self.dim} values, got 0")
        if unknown := vector.keys() - self.names:
            raise BadRecord("wrong_features", f"this stream has no feature {quoted(min(unknown))}")
        return [vector.get(name) for name in self.names]


def check_range(row: Row) -> None:
    """Raise BadRecord for a value that the models would refuse."""
    for index, value in enumerate(row):
        if value is not None and abs(value) > MAX_MAGNITUDE:
            raise BadRecord("out_of_range", f"value {index} is {value:g}, beyond ±{MAX_MAGNITUDE:.2g}")
