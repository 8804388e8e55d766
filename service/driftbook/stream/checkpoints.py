"""The last checkpoint of any partition, as a view. This needs no group membership."""

import time
from dataclasses import dataclass, replace

from confluent_kafka import TopicPartition
from confluent_kafka.admin import OffsetSpec  # type: ignore[attr-defined]

from driftbook.drift.alerts import Alert
from driftbook.snapshot import SnapshotError
from driftbook.stream.clients import Clients
from driftbook.stream.partition import Partition
from driftbook.stream.pieces import Assembler, Bookmark
from driftbook.stream.restore import Stamp, committed_entries
from driftbook.stream.store import TIMEOUT, read_snapshots
from driftbook.stream.topics import Topics
from driftbook.stream.view import HaltedView, PartitionView, Source


@dataclass(frozen=True)
class Checkpoint:
    """A view, the group's entry that it was read for, and when that was last checked."""

    stamp: Stamp
    view: PartitionView | HaltedView
    alerts: list[Alert]
    checked: float = 0.0


class CheckpointReader:
    """Each call blocks, and raises KafkaException or Unavailable for trouble with Kafka."""

    def __init__(self, clients: Clients) -> None:
        self.clients = clients
        self._settings = clients.settings
        self._topics = Topics(clients)
        self._admin = clients.admin()
        self._consumer = clients.reader("read_uncommitted")  # so as not to wait for open transactions

    def sources(self) -> list[Source]:
        names = self._settings.input_topics
        return [(name, number) for name in names for number in range(self._topics.partition_count(name))]

    def read(self, sources: list[Source], known: dict[Source, Checkpoint]) -> dict[Source, Checkpoint]:
        """Only a partition whose offset has moved has its snapshot read again."""
        if not sources:
            return {}
        stamps = self._stamps(sources)
        moved = [source for source in sources if source not in known or known[source].stamp != stamps[source]]
        marks = {
            source: Bookmark.parse(stamps[source].metadata) for source in moved if stamps[source].offset >= 0
        }
        shelves = self._topics.partition_count(self._settings.state_topic)
        found = read_snapshots(self.clients, marks, shelves, lambda: True, to_the_end=False) if marks else {}
        entries = known | {s: self._entry(s, stamps[s], found.pop(s, Assembler())) for s in moved}
        return {source: _with_lag(entries[source], end) for source, end in self._ends(sources).items()}

    def _entry(self, source: Source, stamp: Stamp, found: Assembler) -> Checkpoint:
        try:
            saved = found.result()
            partition = Partition(self._settings, source, saved.data if saved else None)
        except SnapshotError as error:
            return Checkpoint(stamp, HaltedView(topic=source[0], partition=source[1], reason=str(error)), [])
        view = replace(partition.view(None), live=False, updated_at=found.written_at or time.time())
        return Checkpoint(stamp, view, partition.latest_alerts())

    def _stamps(self, sources: list[Source]) -> dict[Source, Stamp]:
        # Not the admin client: its requests to a coordinator can abort the process during an outage.
        self._consumer.poll(0)  # or its connection errors would pile up
        return committed_entries(self._consumer, sources)

    def _ends(self, sources: list[Source]) -> dict[Source, int]:
        latest = OffsetSpec.latest()  # type: ignore[no-untyped-call]
        question = {TopicPartition(*source): latest for source in sources}
        answers = self._admin.list_offsets(question, request_timeout=TIMEOUT)
        return {(place.topic, place.partition): answer.result().offset for place, answer in answers.items()}


def _with_lag(entry: Checkpoint, end: int) -> Checkpoint:
    if isinstance(entry.view, HaltedView):
        return entry
    return replace(entry, view=replace(entry.view, lag=max(end - (entry.view.next_offset or 0), 0)))
