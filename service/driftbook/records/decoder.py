"""A partition's messages to a batch of vectors, with every message accounted for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from driftbook.records.errors import BadRecord, Reason
from driftbook.records.json_format import json_parser
from driftbook.records.layout import MAX_MAGNITUDE, Layout, Parser, Row, Vector, check_range

FORMATS: dict[str, Callable[[str | None], Parser]] = {"json": json_parser}


class Reject(NamedTuple):
    """A message that was not learnt: its place in the batch, a code, and a sentence for a person."""

    position: int
    reason: Reason
    detail: str


@dataclass(frozen=True)
class Decoded:
    """Each message of a batch is among the `sources`, or the `rejects`, or counted in `tombstones`."""

    vectors: NDArray[np.float64]
    sources: NDArray[np.intp]
    rejects: list[Reject]
    tombstones: int


class DecoderState(msgspec.Struct, frozen=True):
    """All that a decoder remembers. It is stored in snapshots, so a new field needs a default."""

    layout: Layout | None = None
    # Names that only appear later are matched but not shown: an alert's text would depend on the batch.
    named_from_start: bool = False


class Decoder:
    """Decodes one partition. The first good message sets the dimension and the feature names."""

    def __init__(self, format: str, field: str | None, state: DecoderState | None = None) -> None:
        self._parse = FORMATS[format](field)
        self.state = state or DecoderState()

    @property
    def feature_names(self) -> list[str] | None:
        """The names in the first good message, if it had any."""
        layout = self.state.layout
        return list(layout.names) if layout and layout.names and self.state.named_from_start else None

    def decode(self, values: Sequence[bytes | None]) -> Decoded:
        """Never raises for bad bytes. How the stream is cut into batches changes nothing.

        The vectors hold NaN for missing values, and nothing beyond float32's range.
        """
        before = self.state
        decoded = self._decode(values, check_each=False)
        # One look at the whole array is enough for clean input. Otherwise start again, message by message,
        # because a message that turns out to be bad must not have shaped the layout.
        if (np.abs(decoded.vectors) > MAX_MAGNITUDE).any():
            self.state = before
            decoded = self._decode(values, check_each=True)
        return decoded

    def _decode(self, values: Sequence[bytes | None], *, check_each: bool) -> Decoded:
        rows: list[Row] = []
        sources: list[int] = []
        rejects: list[Reject] = []
        tombstones = 0
        for position, value in enumerate(values):
            if value is None:
                tombstones += 1
                continue
            state, start = self.state, len(rows)
            try:
                for vector in self._parse(value):
                    rows.append(self._arrange(vector))
                    if check_each:
                        check_range(rows[-1])
                    sources.append(position)
            except BadRecord as bad:
                self.state = state
                del rows[start:], sources[start:]
                rejects.append(Reject(position, bad.reason, bad.detail))
        dim = self.state.layout.dim if self.state.layout else 0
        vectors = np.array(rows, dtype=np.float64).reshape(len(rows), dim)
        return Decoded(vectors, np.array(sources, dtype=np.intp), rejects, tombstones)

    def _arrange(self, vector: Vector) -> Row:
        layout = self.state.layout
        if layout is None:
            layout = Layout.of(vector)
            self.state = DecoderState(layout, named_from_start=layout.names is not None)
        elif layout.names is None and isinstance(vector, dict) and len(vector) == layout.dim:
            layout = Layout.of(vector)
            self.state = msgspec.structs.replace(self.state, layout=layout)
        return layout.arrange(vector)
