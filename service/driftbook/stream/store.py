"""Reading the state topic. This needs no group membership, so any replica can read any partition's state."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing

from confluent_kafka import KafkaError, KafkaException, Message, TopicPartition

from driftbook.stream.clients import Clients, Unavailable
from driftbook.stream.pieces import Assembler, Bookmark, parse_key
from driftbook.stream.view import Source

TIMEOUT = 5.0
PATIENCE = 30.0


def read_snapshots(
    clients: Clients,
    wanted: Mapping[Source, Bookmark | None],
    shelves: int,
    carry_on: Callable[[], bool],
    *,
    to_the_end: bool = True,
) -> dict[Source, Assembler]:
    """Read each source's records from its bookmark on. Only a source without one needs the whole topic.

    Blocks until open transactions have ended or, without `to_the_end`, until all the bookmarked snapshots are
    found. Raises Unavailable when nothing arrives for a long time or `carry_on` says no, and KafkaException
    for the broker's errors.
    """
    starts = dict.fromkeys(range(shelves), 0) if None in wanted.values() else {}
    for mark in wanted.values():
        if mark and mark.shelf < shelves:
            starts[mark.shelf] = min(mark.offset, starts.get(mark.shelf, mark.offset))
    found = {source: Assembler() for source in wanted}
    lacking = set(wanted)
    for shelf, message in scan(clients, starts, carry_on):
        key = parse_key(clients.settings.group_id, message.key())
        if key and key[0] in found:
            source, number = key
            found[source].add(shelf, number, message.value(), message.timestamp()[1] / 1000)
            if found[source].has(wanted[source]):
                lacking.discard(source)
            if not (lacking or to_the_end):
                break
    return found


def scan(
    clients: Clients, starts: dict[int, int], carry_on: Callable[[], bool]
) -> Iterator[tuple[int, Message]]:
    """The committed records of these state partitions, from these offsets to their present ends."""
    return _read(clients, _spans(clients, starts), carry_on)


def watermarks(clients: Clients, places: list[Source]) -> list[tuple[int, int]]:
    """The first offset and the true end of each partition.

    A `read_committed` client would give the start of the oldest open transaction as the end, and committed
    snapshots can lie beyond that.
    """
    with closing(clients.reader("read_uncommitted")) as probe:
        marks = [probe.get_watermark_offsets(TopicPartition(*place), timeout=TIMEOUT) for place in places]
    if None in marks:
        raise Unavailable("the broker did not say where its partitions end")
    return marks


def _spans(clients: Clients, starts: dict[int, int]) -> dict[int, range]:
    marks = watermarks(clients, [(clients.settings.state_topic, shelf) for shelf in starts])
    spans = {
        shelf: range(max(start, low), high)
        for (shelf, start), (low, high) in zip(starts.items(), marks, strict=True)
    }
    return {shelf: span for shelf, span in spans.items() if span}


def _read(
    clients: Clients, spans: dict[int, range], carry_on: Callable[[], bool]
) -> Iterator[tuple[int, Message]]:
    if not spans:
        return
    topic, unread = clients.settings.state_topic, set(spans)
    with closing(clients.reader()) as reader:
        reader.assign([TopicPartition(topic, shelf, span.start) for shelf, span in spans.items()])
        deadline = time.monotonic() + PATIENCE
        while unread:
            if not carry_on() or time.monotonic() > deadline:
                raise Unavailable(f"{topic} was not read to its end: a transaction there may still be open")
            if (message := reader.poll(0.1)) is None:
                continue
            error, shelf, position = message.error(), message.partition() or 0, message.offset() or 0
            if error is not None and error.code() != KafkaError._PARTITION_EOF:
                raise KafkaException(error)
            if shelf not in unread:
                continue
            if error is None:
                yield shelf, message
                position += 1
                deadline = time.monotonic() + PATIENCE
            # Markers and compaction leave holes, so the last offset may only be passed by an end event.
            if position >= spans[shelf].stop:
                unread.remove(shelf)
