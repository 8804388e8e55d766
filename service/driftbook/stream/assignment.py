"""The partitions that this replica owns, from the group's word to the board's views."""

import logging
import time
from collections.abc import Callable, Iterable

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition

from driftbook.stream import gaps
from driftbook.stream.clients import Clients
from driftbook.stream.restore import Halt, Owned, restore, start_of, touched
from driftbook.stream.store import watermarks
from driftbook.stream.topics import Topics
from driftbook.stream.view import Board, HaltedView, Source

log = logging.getLogger(__name__)

PAUSE_SECONDS = 2.0


class Assignment:
    """An owned partition is `pending` until it is restored, and then `running`, or else halted.

    Records count only for running partitions. The others lose nothing, since a restore ends with a seek.
    """

    def __init__(self, clients: Clients, topics: Topics, consumer: Consumer, board: Board) -> None:
        self.pending: set[Source] = set()
        self.running: dict[Source, Owned] = {}
        self._clients = clients
        self._topics = topics
        self._consumer = consumer
        self._board = board
        self._halted: dict[Source, Halt] = {}
        self._out_of_range: set[Source] = set()
        self._postponed: dict[Source, float] = {}
        self._shown: dict[Source, object] = {}

    def add(self, sources: list[Source]) -> None:
        """Accept partitions inside a rebalance callback, which is no place for a slow restore."""
        places = [TopicPartition(*source, OFFSET_BEGINNING) for source in sources]
        self._consumer.incremental_assign(places)
        self._consumer.pause(places)
        self.pending.update(sources)

    def drop(self, sources: list[Source]) -> None:
        """Forget partitions, with whatever they have not committed."""
        for source in sources:
            self.running.pop(source, None)
            self._halted.pop(source, None)
            self._postponed.pop(source, None)
            self._shown.pop(source, None)
        self.pending.difference_update(sources)
        self._out_of_range.difference_update(sources)
        self._board.withdraw(sources)

    def reload(self, sources: Iterable[Source], *, out_of_range: bool = False) -> None:
        """Discard the uncommitted work of running partitions, and have them restored."""
        ours = [source for source in sources if source in self.running]
        self.drop(ours)
        self.pending.update(ours)
        if out_of_range:
            self._out_of_range.update(ours)

    def postpone(self, source: Source) -> None:
        """Read nothing of a running partition for a while, and then go on from its next offset."""
        start = start_of(self._clients, self.running[source].partition)
        try:
            self._consumer.pause([start])
            self._consumer.seek(start)
            self._postponed[source] = time.monotonic() + PAUSE_SECONDS
        except KafkaException:  # without the seek, records would be skipped
            self.reload([source])

    def resume_postponed(self) -> None:
        for source in [source for source, until in self._postponed.items() if time.monotonic() >= until]:
            self._fetch_from(start_of(self._clients, self.running[source].partition))
            del self._postponed[source]

    def inspect(self) -> None:
        """Have partitions restored if their topic was replaced, or if they were halted and have been reset.

        This comes before every checkpoint: a new topic's records may have been read at the old one's offsets.
        """
        ids = {topic: self._topics.topic_id(topic) for topic in {topic for topic, _ in self.running}}
        stale = [
            source
            for source, owned in self.running.items()
            if ids[source[0]] not in (None, owned.partition.progress.topic_id)
        ]
        if self._halted:
            stale += touched(self._consumer, self._halted)
        self.drop(stale)
        self.pending.update(stale)

    def restore_pending(self, carry_on: Callable[[], bool]) -> None:
        """Blocks. After KafkaException or Unavailable, the partitions not yet running are still pending."""
        log.info("Restoring %d partitions", len(self.pending))
        with self._board.tally.restore_seconds.time():
            outcomes = restore(self._clients, self._topics, self._consumer, sorted(self.pending), carry_on)
        self._board.tally.restores += len(outcomes)
        for source, outcome in outcomes.items():
            if isinstance(outcome, Halt):
                log.error("%s/%d is halted: %s", *source, outcome.reason)
                self._consumer.pause([TopicPartition(*source)])
                self._halted[source] = outcome
                self._board.publish([HaltedView(topic=source[0], partition=source[1], reason=outcome.reason)])
            else:
                self._start(source, outcome)
            self.pending.remove(source)
        self.publish()

    def publish(self) -> None:
        """Show the partitions that have changed. A view copies the model, so idle ones get no new view."""
        views = []
        for place in self._consumer.position([TopicPartition(*source) for source in self.running]):
            source = (place.topic, place.partition)
            partition = self.running[source].partition
            lag = self._lag(place, partition.progress.next_offset)
            now = (partition.progress.next_offset, partition.committed_offset, lag)
            if self._shown.get(source) != now:
                self._shown[source] = now
                views.append(partition.view(lag))
        self._board.publish(views)

    def _start(self, source: Source, owned: Owned) -> None:
        partition = owned.partition
        if source in self._out_of_range:
            gaps.back_into_log(partition, *watermarks(self._clients, [source])[0])
        start = start_of(self._clients, partition)
        self._fetch_from(start)
        self._out_of_range.discard(source)
        self.running[source] = owned
        self._board.announce(a for a in partition.latest_alerts() if a not in partition.new_alerts)
        if owned.sequence:
            seen = partition.monitor.vectors_seen
            log.info("%s/%d continues at offset %d, after %d vectors", *source, start.offset, seen)
        else:
            log.info("%s/%d starts with a new %s model", *source, partition.monitor.model.name)

    def _fetch_from(self, start: TopicPartition) -> None:
        self._consumer.resume([start])
        try:
            self._consumer.seek(start)
        except KafkaException as error:
            if error.args[0].code() != KafkaError._STATE:
                raise
            # After an offset out of range, librdkafka refuses to seek until the partition is assigned again.
            self._consumer.incremental_unassign([start])
            self._consumer.incremental_assign([start])

    def _lag(self, place: TopicPartition, next_offset: int | None) -> int | None:
        _, end = self._consumer.get_watermark_offsets(place, cached=True)
        # The consumer's position also passes transaction markers, which no record of ours accounts for.
        reached = max(place.offset, -1 if next_offset is None else next_offset)
        if end < 0:
            return None
        return max(end - reached, 0) if reached >= 0 else (0 if end == 0 else None)
