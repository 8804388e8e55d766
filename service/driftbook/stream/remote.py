"""Answers for partitions that other replicas own, read from their checkpoints when somebody asks."""

import threading
import time
from dataclasses import replace

from confluent_kafka import KafkaException

from driftbook.settings import Settings
from driftbook.stream.checkpoints import Checkpoint, CheckpointReader
from driftbook.stream.clients import Clients, Unavailable
from driftbook.stream.view import Board, Source, Survey, matches

FRESH_SECONDS = 1.0
WAIT_SECONDS = 5.0
FORGET_SECONDS = 60.0

Filter = tuple[str | None, int | None]


class Remote:
    """Any thread may call `survey`. While nobody does, this reads nothing and holds nothing."""

    def __init__(self, settings: Settings, board: Board) -> None:
        self._settings = settings
        self._board = board
        lock = threading.Lock()
        self._changed, self._questioned = threading.Condition(lock), threading.Condition(lock)
        self._asked: set[Filter] = set()
        self._reading = False
        self._sources: list[Source] = []
        self._listed = -FORGET_SECONDS
        self._entries: dict[Source, Checkpoint] = {}
        self._problem: str | None = None

    def survey(self, topic: str | None = None, partition: int | None = None) -> Survey:
        """All partitions that match, whoever owns them. Blocks for a few seconds at most."""
        since, deadline = time.monotonic() - FRESH_SECONDS, time.monotonic() + WAIT_SECONDS

        def fresh() -> bool:
            wanted = [self._entries.get(source) for source in self._wanted({(topic, partition)})]
            return self._listed > since and all(entry and entry.checked > since for entry in wanted)

        with self._changed:
            while not fresh() and time.monotonic() < deadline:
                self._ask((topic, partition))
                if self._problem:  # while Kafka is away, an old answer now beats the same answer later
                    break
                self._changed.wait(deadline - time.monotonic())
            problem = None if fresh() else self._problem or "their checkpoints are still being read"
            entries = dict(self._entries)
        own = self._board.survey(topic, partition)
        others = [e for source, e in entries.items() if matches(source, topic, partition)]
        return own.joined(
            [entry.view for entry in others],
            [alert for entry in others for alert in entry.alerts],
            problem and f"other replicas' partitions may be old or absent: {problem}",
        )

    def _wanted(self, filters: set[Filter]) -> list[Source]:
        owned = self._board.sources()
        return [s for s in self._sources if s not in owned and any(matches(s, *f) for f in filters)]

    def _ask(self, wanted: Filter) -> None:
        if len(self._asked) < 1000:
            self._asked.add(wanted)
        self._questioned.notify()
        if not self._reading:
            self._reading = True
            threading.Thread(target=self._serve, name="remote", daemon=True).start()

    def _serve(self) -> None:
        try:
            reader = CheckpointReader(Clients(self._settings))
            while filters := self._next_question():
                problem = None
                try:
                    self._refresh(reader, filters)
                except (KafkaException, Unavailable) as error:
                    problem = reader.clients.explain(error)
                with self._changed:
                    self._problem = problem
                    self._changed.notify_all()
        finally:
            with self._changed:
                self._reading, self._entries, self._problem = False, {}, None

    def _next_question(self) -> set[Filter]:
        with self._changed:
            self._questioned.wait_for(lambda: self._asked, FORGET_SECONDS)
            filters, self._asked = self._asked, set()
        return filters

    def _refresh(self, reader: CheckpointReader, filters: set[Filter]) -> None:
        now = time.monotonic()
        self._sources = reader.sources()
        found = reader.read(self._wanted(filters), self._entries)
        owned = self._board.sources()
        kept = {s: e for s, e in self._entries.items() if s not in owned and now - e.checked < FORGET_SECONDS}
        self._entries = kept | {source: replace(entry, checked=now) for source, entry in found.items()}
        self._listed = now
