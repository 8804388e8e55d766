"""What the decoder makes of a run of messages."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from driftbook.records.errors import Reason
from driftbook.records.layout import Layout


class Reject(NamedTuple):
    """A message that was not learnt: its place, a code, and a sentence for a person.

    A negative place counts back into earlier batches, to a message that the decoder called undecided.
    """

    position: int
    reason: Reason
    detail: str


class Notice(NamedTuple):
    """Something that people must be told, and the place of the message that showed it."""

    position: int
    severity: Literal["info", "warning"]
    summary: str


@dataclass
class Decoded:
    """Messages under one layout. With `fresh`, a new model starts before them. The notice follows them."""

    layout: Layout | None
    fresh: bool = False
    rejects: list[Reject] = field(default_factory=list)
    tombstones: int = 0
    notice: Notice | None = None
    size: int = 0
    _parts: list[tuple[NDArray[Any], NDArray[np.intp]]] = field(default_factory=list)

    @property
    def names(self) -> list[str] | None:
        return list(self.layout.names) if self.layout and self.layout.names else None

    @cached_property
    def vectors(self) -> NDArray[np.floating[Any]]:
        """NaN for missing values, and nothing beyond float32's range."""
        parts = [rows for rows, _ in self._parts] or [np.empty((0, self.layout.dim if self.layout else 0))]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    @cached_property
    def sources(self) -> NDArray[np.intp]:
        """The place of each vector's message."""
        return np.concatenate([np.empty(0, np.intp), *(places for _, places in self._parts)])

    def add(self, rows: NDArray[Any], places: NDArray[np.intp]) -> None:
        self._parts.append((rows, places))
        self.size += rows.size
