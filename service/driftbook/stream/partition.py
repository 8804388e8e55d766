"""One input partition: its decoder and monitor, and the output that waits for the next commit."""

import logging
import time
from collections.abc import Callable
from datetime import datetime
from typing import Any, cast

import msgspec
from confluent_kafka import Message

from driftbook.drift.alerts import Alert, Kind, Severity
from driftbook.drift.monitor import Monitor
from driftbook.records.decoded import Decoded
from driftbook.records.decoder import Decoder, DecoderState
from driftbook.records.selection import left_out_line
from driftbook.settings import Settings
from driftbook.snapshot import SnapshotError, pack, unpack
from driftbook.stream.outputs import Original, Record, alert_record, dead_letter, timestamp_of
from driftbook.stream.view import PartitionView, Source

log = logging.getLogger(__name__)

KEPT_ALERTS = 10


class Progress(msgspec.Struct):
    """How far a partition has come. It is stored in snapshots, so a new field needs a default."""

    topic_id: str | None = None
    next_offset: int | None = None
    tombstones: int = 0
    dead_letters: dict[str, int] = {}
    alerts: dict[str, int] = {}
    drifts: dict[str, int] = {}
    severity: Severity | None = None  # of the latest drift alert
    latest_alerts: list[str] = []
    undecided: dict[int, Original] = {}


class _Snapshot(msgspec.Struct):
    recipe: dict[str, Any]
    progress: Progress
    decoder: DecoderState
    monitor: bytes


class Partition:
    """Only the worker's thread may touch one. It does no I/O."""

    def __init__(self, settings: Settings, source: Source, snapshot: bytes | None = None) -> None:
        """Start afresh or continue. Raises SnapshotError for a damaged snapshot, or another model's."""
        self.source = source
        self.monitor = settings.new_monitor(*source)
        self.progress = Progress()
        self._settings = settings
        self._decoder = Decoder(settings.new_format(), settings.selection())
        model = self.monitor.model
        self._recipe = {"model": model.name, "window": self.monitor.window, **model.params}
        self._recipe |= {"columns": settings.columns, "exclude": settings.exclude}
        self._logged: set[str] = set()
        if snapshot is not None:
            self._continue(unpack(snapshot, _Snapshot))
        self.committed_offset = self.progress.next_offset
        self.snapshot_bytes = len(snapshot) if snapshot else None
        self.dirty = False
        self.outbox: list[Record] = []
        self.outbox_bytes = 0
        self.new_alerts: list[Alert] = []

    def learn(self, messages: list[Message]) -> None:
        """Take this partition's next messages, in order. Only alerts and rejects cost a Python step here.

        After an Outage, the messages from `progress.next_offset` on must be offered again.
        """
        expected = self.progress.next_offset or 0
        if _offset(messages[0]) < expected:
            # librdkafka may fetch part of a batch again after it has paused for a rebalance.
            messages = [message for message in messages if _offset(message) >= expected]
            if not messages:
                return
        first = self._decoder.state.records

        def original(position: int) -> Original:
            return (
                Original.of(messages[position])
                if position >= 0
                else self.progress.undecided[first + position]
            )

        try:
            for decoded in self._decoder.decode(list(map(Message.value, messages))):
                self._take(decoded, messages, original)
        finally:  # after an Outage too, for the messages before it
            undecided = self._decoder.state.tenure.undecided
            self.progress.undecided = {number: original(number - first) for number in undecided}
            if taken := self._decoder.state.records - first:
                self.move_to(_offset(messages[taken - 1]) + 1)
            elif self.progress.next_offset is None:
                self.move_to(_offset(messages[0]))

    def move_to(self, offset: int) -> None:
        self.progress.next_offset = offset
        self.dirty = True

    def report(
        self, kind: Kind, severity: Severity, summary: str, *, offset: int, timestamp: datetime | None = None
    ) -> None:
        """Alert on trouble with the records themselves, found at `offset`."""
        index, status = self.monitor.vectors_seen, self.monitor.status()
        alert = Alert.create(
            # Two of a kind can come with no vector between them.
            self.progress.alerts.get(kind, 0),
            kind=kind,
            severity=severity,
            summary=summary,
            index=index,
            onset_index=index,
            episode=status.episode,
            model=self.monitor.model.name,
        )
        self.raise_alert(alert.at(*self.source, offset, timestamp))

    def raise_alert(self, alert: Alert) -> None:
        _count(self.progress.alerts, alert.kind)
        if alert.kind == "drift":
            _count(self.progress.drifts, alert.severity)
            self.progress.severity = alert.severity
        self.progress.latest_alerts = [*self.progress.latest_alerts, alert.model_dump_json()][-KEPT_ALERTS:]
        self.new_alerts.append(alert)
        self._send(alert_record(self._settings.alert_topic, alert))

    def latest_alerts(self) -> list[Alert]:
        return [Alert.model_validate_json(text) for text in self.progress.latest_alerts]

    def snapshot(self) -> bytes:
        data = pack(_Snapshot(self._recipe, self.progress, self._decoder.state, self.monitor.to_bytes()))
        self.snapshot_bytes = len(data)
        return data

    def mark_committed(self) -> None:
        self.committed_offset = self.progress.next_offset
        self.dirty = False
        self.outbox, self.outbox_bytes, self.new_alerts = [], 0, []

    def view(self, lag: int | None) -> PartitionView:
        names, status = self.monitor.feature_names, self.monitor.status()
        return PartitionView(
            topic=self.source[0],
            partition=self.source[1],
            model=self.monitor.model.copy(),
            status=status,
            feature_names=tuple(names) if names else None,
            vectors_seen=self.monitor.vectors_seen,
            next_offset=self.progress.next_offset,
            committed_offset=self.committed_offset,
            lag=lag,
            tombstones=self.progress.tombstones,
            dead_letters=dict(self.progress.dead_letters),
            alerts=dict(self.progress.alerts),
            drifts=dict(self.progress.drifts),
            severity=self.progress.severity if status.drift_active else None,
            snapshot_bytes=self.snapshot_bytes,
            updated_at=time.time(),
        )

    def _take(self, decoded: Decoded, messages: list[Message], original: Callable[[int], Original]) -> None:
        if decoded.fresh:
            self.monitor = self._settings.new_monitor(*self.source)
        if decoded.size:
            first, self.monitor.feature_names = self.monitor.vectors_seen, decoded.names
            for alert in self.monitor.update(decoded.vectors):
                cause = messages[decoded.sources[alert.index - first]]
                self.raise_alert(alert.at(*self.source, _offset(cause), timestamp_of(cause)))
        for reject in decoded.rejects:
            _count(self.progress.dead_letters, reject.reason)
            self._send(
                dead_letter(self._settings.dead_letter_topic, self.source, original(reject.position), reject)
            )
        self.progress.tombstones += decoded.tombstones
        if notice := decoded.notice:
            cause = messages[notice.position]
            self.report(
                "bad_input",
                notice.severity,
                notice.summary,
                offset=_offset(cause),
                timestamp=timestamp_of(cause),
            )
        if decoded.layout and decoded.layout.left_out.keys() - self._logged:
            log.info("%s/%d: %s", *self.source, left_out_line(decoded.layout.left_out))
            self._logged = set(decoded.layout.left_out)

    def _continue(self, saved: _Snapshot) -> None:
        # A parameter that only one side knows came or went with a release, and is no change of settings.
        changed = [name for name, now in self._recipe.items() if saved.recipe.get(name, now) != now]
        if changed:
            changes = [f"{name} was {saved.recipe[name]} and is now {self._recipe[name]}" for name in changed]
            shown = changes[0] if changed[0] == "model" else ", ".join(changes)
            raise SnapshotError(f"the saved model was made with other settings: {shown}")
        sensitivity = self.monitor.sensitivity
        self.monitor = Monitor.from_bytes(saved.monitor)
        self.monitor.sensitivity = sensitivity
        self.progress = saved.progress
        self._decoder = Decoder(self._settings.new_format(), self._settings.selection(), saved.decoder)

    def _send(self, record: Record) -> None:
        self.outbox.append(record)
        self.outbox_bytes += len(record.key or b"") + len(record.value or b"") + 1000  # and its headers


def _offset(message: Message) -> int:
    return cast(int, message.offset())


def _count(counts: dict[str, int], name: str) -> None:
    counts[name] = counts.get(name, 0) + 1
