"""JSON messages, in both directions."""

from collections.abc import Iterator, Sequence
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from driftbook.records.errors import BadRecord
from driftbook.records.layout import Parser, Vector


class _Envelope(msgspec.Struct, gc=False):
    vector: list[float | None] | None = None
    features: dict[str, float | None] | None = None


def json_parser(field: str | None) -> Parser:
    """Read `[…]`, `{"vector": […]}` and `{"features": {…}}`, or the array or object at a dotted path.

    The shape is compiled into one typed decoder, so other keys are skipped without being built.
    """
    path = field.split(".") if field else []
    shape: Any = Vector if path else list[float | None] | _Envelope
    for key in reversed(path):
        shape = msgspec.defstruct("Step", [("inner", shape)], rename={"inner": key}, gc=False)
    decode = msgspec.json.Decoder(shape).decode

    def parse(value: bytes) -> Sequence[Vector]:
        try:
            found = decode(value)
        except msgspec.ValidationError as error:
            too_large = "out of range" in str(error)
            raise BadRecord("out_of_range" if too_large else "wrong_shape", str(error)) from None
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise BadRecord("syntax", str(error)) from None
        except RecursionError:
            raise BadRecord("wrong_shape", "the JSON is nested too deeply") from None
        for _ in path:
            found = found.inner
        return (_unwrap(found) if isinstance(found, _Envelope) else found,)

    return parse


def _unwrap(envelope: _Envelope) -> Vector:
    if envelope.vector is not None and envelope.features is not None:
        raise BadRecord("wrong_shape", 'both "vector" and "features" are here; set DRIFTBOOK_FIELD to one')
    if envelope.vector is not None:
        return envelope.vector
    if envelope.features is not None:
        return envelope.features
    raise BadRecord("wrong_shape", 'no "vector" or "features" key; set DRIFTBOOK_FIELD to the vector\'s path')


def json_messages(
    vectors: NDArray[np.float64], names: Sequence[str] | None, field: str | None
) -> Iterator[bytes]:
    """One message a row, which `json_parser(field)` reads back exactly. NaN is written as null."""
    path = field.split(".") if field else ["features"] if names else []
    for row in vectors.tolist():
        message = dict(zip(names, row, strict=True)) if names else row
        for key in reversed(path):
            message = {key: message}
        yield msgspec.json.encode(message)
