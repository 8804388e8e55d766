"""What the worker shows to other threads: immutable views, on a board that it alone writes."""

import math
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from driftbook.drift.alerts import Alert, MonitorStatus, Severity
from driftbook.stream.history import History
from driftbook.stream.tally import Tally

if TYPE_CHECKING:
    from driftbook.quantizers import Quantizer

Source = tuple[str, int]
"""An input topic and one of its partitions."""

KEPT_ALERTS = 200
STALL_SECONDS = 120.0


@dataclass(frozen=True, slots=True, kw_only=True)
class PartitionView:
    """One owned partition at one moment. Counts run from the start of its stream, across restarts."""

    topic: str
    partition: int
    model: "Quantizer"
    """A private copy, to read and never to fit. Its `dim` is None before the first vector."""
    status: MonitorStatus
    feature_names: tuple[str, ...] | None
    vectors_seen: int
    next_offset: int | None
    """The next record to learn; None before the first."""
    committed_offset: int | None
    """Where a restart would continue; None before the first checkpoint."""
    lag: int | None
    """Records not yet read; None until the broker has said."""
    tombstones: int
    dead_letters: Mapping[str, int]
    """By reason."""
    alerts: Mapping[str, int]
    """By kind."""
    drifts: Mapping[str, int]
    """By severity."""
    severity: Severity | None
    """That of the open episode."""
    snapshot_bytes: int | None
    updated_at: float
    """When this view was taken, in seconds since the epoch."""
    live: bool = True
    """False for a view of a checkpoint."""


@dataclass(frozen=True, slots=True, kw_only=True)
class HaltedView:
    """An owned partition that is not being read, because its saved state cannot be continued."""

    topic: str
    partition: int
    reason: str
    """The cause and the way out, for a person."""


def matches(source: Source, topic: str | None, partition: int | None) -> bool:
    return topic in (None, source[0]) and partition in (None, source[1])


@dataclass(frozen=True, slots=True)
class Survey:
    """What is known of some partitions, in order, and why it may be less than everything."""

    views: Mapping[Source, PartitionView | HaltedView]
    alerts: list[Alert]
    warning: str | None = None

    @property
    def partitions(self) -> list[PartitionView]:
        return [view for _, view in sorted(self.views.items()) if isinstance(view, PartitionView)]

    @property
    def halted(self) -> list[HaltedView]:
        return [view for _, view in sorted(self.views.items()) if isinstance(view, HaltedView)]

    def joined(
        self, views: Iterable[PartitionView | HaltedView], alerts: Iterable[Alert], warning: str | None
    ) -> "Survey":
        """With views of the partitions that this one lacks."""
        others = {(view.topic, view.partition): view for view in views}
        return Survey({**others, **self.views}, _latest([*self.alerts, *alerts]), warning)


Surveyor = Callable[[str | None, int | None], Survey]
"""From a topic and a partition number, each optional, to what is known of them."""


class Board:
    """The worker's latest word. Any thread may read it, and no read blocks.

    Each write swaps in a new container, so readers need no lock.
    """

    def __init__(self) -> None:
        self._views: dict[Source, PartitionView | HaltedView] = {}
        self._alerts: list[Alert] = []
        self._beat = time.monotonic()
        self.waiting_for: str | None = "the service is starting"
        """Why the service is not ready, or None when it is."""
        self.tally = Tally()
        self.history = History()

    def survey(self, topic: str | None = None, partition: int | None = None) -> Survey:
        """The owned partitions that match, and the latest committed alerts of any that match."""
        views = {source: view for source, view in self._views.items() if matches(source, topic, partition)}
        alerts = [a for a in self._alerts if topic in (None, a.topic) and partition in (None, a.partition)]
        return Survey(views, alerts)

    def sources(self) -> set[Source]:
        return set(self._views)

    @property
    def alive(self) -> bool:
        """Whether the worker's loop is turning. A broker that is away does not change this."""
        return time.monotonic() - self._beat < STALL_SECONDS

    @property
    def ready(self) -> bool:
        """Whether the worker is in its group with its partitions restored."""
        return self.alive and self.waiting_for is None

    def beat(self) -> None:
        self._beat = time.monotonic()

    def publish(self, views: Iterable[PartitionView | HaltedView]) -> None:
        news = {(view.topic, view.partition): view for view in views}
        self._views = self._views | news
        for view in news.values():
            if isinstance(view, PartitionView):
                self.history.add(view)

    def withdraw(self, sources: Iterable[Source]) -> None:
        """Forget partitions that are no longer owned, so that they leave no stale metrics."""
        gone = set(sources)
        for source in gone:
            self.history.forget(source)
        self._views = {source: view for source, view in self._views.items() if source not in gone}

    def announce(self, alerts: Iterable[Alert]) -> None:
        """Add committed alerts. One that is already here is not repeated."""
        self._alerts = _latest([*self._alerts, *alerts])


def _latest(alerts: list[Alert]) -> list[Alert]:
    by_id = {alert.id: alert for alert in alerts}
    ordered, clocks = [], dict[object, float]()
    for alert in reversed(by_id.values()):
        # A gap has no record and so no time: it goes just before its partition's next alert.
        place = (alert.topic, alert.partition)
        clocks[place] = alert.timestamp.timestamp() if alert.timestamp else clocks.get(place, math.inf)
        ordered.append((clocks[place], alert))
    ordered.reverse()
    return [alert for _, alert in sorted(ordered, key=lambda pair: pair[0])[-KEPT_ALERTS:]]
