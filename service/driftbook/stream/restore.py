"""Deciding how each newly owned partition goes on: from its snapshot, afresh, or not at all."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

from confluent_kafka import OFFSET_BEGINNING, OFFSET_END, Consumer, KafkaException, TopicPartition

from driftbook.settings import Settings
from driftbook.snapshot import SnapshotError
from driftbook.stream.clients import Clients, Unavailable
from driftbook.stream.partition import Partition
from driftbook.stream.pieces import Bookmark, Saved, first_shelf
from driftbook.stream.store import TIMEOUT, read_snapshots, watermarks
from driftbook.stream.topics import Topics
from driftbook.stream.view import HaltedView, Source

log = logging.getLogger(__name__)

_WAY_OUT = (
    "The saved state is untouched. Go back to the settings, release and state topic that it was saved with, "
    "or start afresh under a new DRIFTBOOK_GROUP_ID."
)


@dataclass
class Owned:
    """A running partition, the state partition that holds its snapshots, and the number of the last one."""

    partition: Partition
    shelf: int
    sequence: int


def restore(
    clients: Clients, topics: Topics, consumer: Consumer, sources: list[Source], carry_on: Callable[[], bool]
) -> dict[Source, Owned | HaltedView]:
    """Load the committed state of `sources`. Blocks, writes nothing, and may be retried after an error."""
    settings = clients.settings
    # Offsets come first: the broker withholds them while the last owner's transaction is undecided.
    committed = {}
    for entry in consumer.committed([TopicPartition(*source) for source in sources], timeout=TIMEOUT):
        if entry.error:
            raise KafkaException(entry.error)
        committed[entry.topic, entry.partition] = entry
    if not (shelves := topics.partition_count(settings.state_topic)):
        raise Unavailable(f"the state topic {settings.state_topic} does not exist")
    ids = {topic: topics.topic_id(topic) for topic in {topic for topic, _ in sources}}
    marks = {source: Bookmark.parse(entry.metadata) for source, entry in committed.items()}

    outcomes: dict[Source, Owned | HaltedView] = {}
    for source, found in read_snapshots(clients, marks, shelves, carry_on).items():
        try:
            saved = found.result()
            _check_nothing_is_missing(settings, marks[source], saved)
            partition = Partition(settings, source, saved.data if saved else None)
        except SnapshotError as error:
            outcomes[source] = HaltedView(topic=source[0], partition=source[1], reason=f"{error}. {_WAY_OUT}")
            continue
        set_by_hand = marks[source] is None and committed[source].offset >= 0
        _choose_start(partition, ids[source[0]], committed[source].offset if set_by_hand else None)
        shelf, sequence = (saved.shelf, saved.sequence) if saved else (first_shelf(source, shelves), 0)
        outcomes[source] = Owned(partition, shelf, sequence)
    return outcomes


def start_of(clients: Clients, partition: Partition) -> TopicPartition:
    offset = partition.progress.next_offset
    if offset is None:
        offset = OFFSET_END if clients.starts_at_end else OFFSET_BEGINNING
    return TopicPartition(*partition.source, offset)


def return_to_log(clients: Clients, partition: Partition) -> None:
    """Move a partition whose next record no longer exists to the nearest one that does, and say so."""
    [(low, high)] = watermarks(clients, [partition.source])
    name, offset = "{}/{}".format(*partition.source), partition.progress.next_offset
    if offset is not None and offset < low:
        log.warning("%s: offsets %d to %d were deleted before they were read", name, offset, low - 1)
        partition.move_to(low)
    elif offset is not None and offset > high:
        log.warning("%s: the log was cut back from offset %d to %d; going on from there", name, offset, high)
        partition.move_to(high)


def _check_nothing_is_missing(settings: Settings, mark: Bookmark | None, saved: Saved | None) -> None:
    if mark is None:
        return
    # An older snapshot would repeat alerts, which only at_least_once allows.
    if saved is None or (saved.sequence < mark.sequence and settings.guarantee == "exactly_once"):
        raise SnapshotError(f"the group committed a snapshot that is not in {settings.state_topic}")


def _choose_start(partition: Partition, topic_id: str | None, set_by_hand: int | None) -> None:
    progress, name = partition.progress, "{}/{}".format(*partition.source)
    if topic_id and progress.topic_id not in (None, topic_id):
        log.warning("%s: the topic was recreated; the saved model goes on with the new records", name)
        partition.move_to(0)
    progress.topic_id = topic_id or progress.topic_id
    if set_by_hand is not None and set_by_hand != progress.next_offset:
        model = "the saved model" if partition.monitor.vectors_seen else "a new model"
        log.warning("%s: the group's offset was set to %d; %s goes on from there", name, set_by_hand, model)
        partition.move_to(set_by_hand)
