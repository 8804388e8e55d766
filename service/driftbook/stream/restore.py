"""Deciding how each newly owned partition goes on: from its snapshot, afresh, or not at all."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from confluent_kafka import OFFSET_BEGINNING, OFFSET_END, Consumer, KafkaException, TopicPartition

from driftbook.settings import Settings
from driftbook.snapshot import SnapshotError
from driftbook.stream import gaps
from driftbook.stream.clients import Clients, Unavailable
from driftbook.stream.partition import Partition
from driftbook.stream.pieces import Bookmark, Saved, first_shelf
from driftbook.stream.store import TIMEOUT, read_snapshots
from driftbook.stream.topics import Topics
from driftbook.stream.view import Source

_WAY_OUT = (
    "The saved state is untouched. Go back to the settings, release and state topic that it was saved with, "
    "or delete it with `driftbook reset {} {}`."
)


class Stamp(NamedTuple):
    """The group's entry for a partition. It changes with every checkpoint or reset."""

    offset: int
    metadata: str | None


@dataclass
class Owned:
    """A running partition, the state partition that holds its snapshots, and the number of the last one."""

    partition: Partition
    shelf: int
    sequence: int


@dataclass(frozen=True)
class Halt:
    """Why a partition cannot go on, and the group's entry for it, which a reset would change."""

    reason: str
    stamp: Stamp


def restore(
    clients: Clients, topics: Topics, consumer: Consumer, sources: list[Source], carry_on: Callable[[], bool]
) -> dict[Source, Owned | Halt]:
    """Load the committed state of `sources`. Blocks, writes nothing, and may be retried after an error."""
    settings = clients.settings
    topics.check_permissions(with_group=False)  # a revoked Write fails a checkpoint with some other error
    # Offsets come first: the broker withholds them while the last owner's transaction is undecided.
    committed = committed_entries(consumer, sources)
    if not (shelves := topics.partition_count(settings.state_topic)):
        raise Unavailable(f"the state topic {settings.state_topic} does not exist")
    ids = {topic: topics.topic_id(topic) for topic in {topic for topic, _ in sources}}
    marks = {source: Bookmark.parse(entry.metadata) for source, entry in committed.items()}

    outcomes: dict[Source, Owned | Halt] = {}
    for source, found in read_snapshots(clients, marks, shelves, carry_on).items():
        try:
            saved = found.result()
            _check_nothing_is_missing(settings, marks[source], saved)
            partition = Partition(settings, source, saved.data if saved else None)
        except SnapshotError as error:
            reason = f"{error}. {_WAY_OUT.format(*source)}"
            outcomes[source] = Halt(reason, committed[source])
            continue
        set_by_hand = marks[source] is None and committed[source].offset >= 0
        _choose_start(partition, ids[source[0]], committed[source].offset if set_by_hand else None)
        shelf, sequence = (saved.shelf, saved.sequence) if saved else (first_shelf(source, shelves), 0)
        outcomes[source] = Owned(partition, shelf, sequence)
    return outcomes


def touched(consumer: Consumer, halted: dict[Source, Halt]) -> list[Source]:
    """The halted partitions whose offsets someone has set since."""
    entries = committed_entries(consumer, list(halted))
    return [source for source, entry in entries.items() if entry != halted[source].stamp]


def start_of(clients: Clients, partition: Partition) -> TopicPartition:
    offset = partition.progress.next_offset
    if offset is None:
        offset = OFFSET_END if clients.starts_at_end else OFFSET_BEGINNING
    return TopicPartition(*partition.source, offset)


def committed_entries(consumer: Consumer, sources: list[Source]) -> dict[Source, Stamp]:
    entries = consumer.committed([TopicPartition(*source) for source in sources], timeout=TIMEOUT)
    for entry in entries:
        if entry.error:
            raise KafkaException(entry.error)
    return {(entry.topic, entry.partition): Stamp(entry.offset, entry.metadata) for entry in entries}


def _check_nothing_is_missing(settings: Settings, mark: Bookmark | None, saved: Saved | None) -> None:
    if mark is None:
        return
    # An older snapshot would repeat alerts, which only at_least_once allows.
    if saved is None or (saved.sequence < mark.sequence and settings.guarantee == "exactly_once"):
        raise SnapshotError(f"the group committed a snapshot that is not in {settings.state_topic}")


def _choose_start(partition: Partition, topic_id: str | None, set_by_hand: int | None) -> None:
    progress = partition.progress
    if topic_id and progress.topic_id not in (None, topic_id):
        gaps.after_recreation(partition)
    progress.topic_id = topic_id or progress.topic_id
    if set_by_hand is not None:
        gaps.after_offset_reset(partition, set_by_hand)
