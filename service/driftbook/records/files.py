"""The one reader behind every command that takes a FILE."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from io import BufferedIOBase
from pathlib import Path
from typing import cast

from driftbook.records.batch import Batch
from driftbook.records.decoder import Decoder
from driftbook.records.errors import InputError
from driftbook.records.json_format import JsonFormat
from driftbook.records.lines import Lines
from driftbook.records.selection import Selection
from driftbook.records.tables import read_table


def read_file(path: str, field: str | None = None) -> Iterator[Batch]:
    """Stream a file, or standard input for `-`. The content decides the format, never the name.

    Raises InputError for a file with no vectors, or at the first bad line once all rows before it are out.
    """
    name = "standard input" if path == "-" else path
    empty = True
    try:
        with _open(path) as source:
            for batch in _read_text(Lines(source, name), field):
                empty = False
                yield batch
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror or error}") from None
    if empty:
        raise InputError(f"{name} has no vectors")


def _open(path: str) -> AbstractContextManager[BufferedIOBase]:
    return nullcontext(cast(BufferedIOBase, sys.stdin.buffer)) if path == "-" else Path(path).open("rb")


def _read_text(lines: Lines, field: str | None) -> Iterator[Batch]:
    is_json = lines.first().lstrip().startswith(("[", "{"))
    return _read_json_lines(lines, field) if is_json else read_table(lines)


def _read_json_lines(lines: Lines, field: str | None) -> Iterator[Batch]:
    """Each line is a message, read by the service's own decoder."""
    decoder = None
    for group in filter(None, _arrivals(lines)):
        messages = [message for _, message in group]
        decoder = decoder or Decoder(JsonFormat(field), Selection()).settled_by(messages)
        for decoded in decoder.decode(messages):
            bad = decoded.rejects[0] if decoded.rejects else None
            good = decoded.vectors[decoded.sources < bad.position] if bad else decoded.vectors
            if len(good):
                yield Batch(good.astype(float, copy=False), decoded.names)
            if bad:
                raise InputError(f"{lines.name}, line {group[bad.position][0]}: {bad.detail}")


def _arrivals(lines: Lines) -> Iterator[list[tuple[int, bytes]]]:
    """The lines that are not blank, with their numbers, in the groups in which they arrive."""
    group: list[tuple[int, bytes]] = []
    try:
        for line in lines:
            if not line.isspace():
                group.append((lines.number, line.encode()))
            if lines.drained:
                yield group
                group = []
    except InputError:
        yield group
        raise
