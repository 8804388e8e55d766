"""Prometheus metrics, computed from the board at each scrape, so that a lost partition leaves no series."""

from collections.abc import Callable, Iterator, Mapping
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily as Counter
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from driftbook.drift.alerts import Kind
from driftbook.records.errors import Reason
from driftbook.stream.view import Board, PartitionView

Reading = Callable[[PartitionView], float | None]

_PLACE = ["topic", "partition"]


def _signal(name: str) -> Reading:
    return lambda view: next((signal.value for signal in view.status.signals if signal.name == name), None)


_PER_PARTITION: list[tuple[type[Counter | Gauge], str, str, Reading]] = [
    (Counter, "vectors", "Vectors learnt.", lambda view: view.vectors_seen),
    (Counter, "rb_updates", "Remove-birth updates.", lambda view: view.model.rb_updates),
    (Counter, "tombstones", "Records with no value, skipped.", lambda view: view.tombstones),
    (Gauge, "rb_rate", "The frequency of remove-birth updates in the window.", _signal("rb_rate")),
    (Gauge, "mse", "Mean squared distance to the nearest unit in the window.", _signal("mse")),
    (Gauge, "dead_units", "Units that won no vector in the window.", _signal("dead_units")),
    (Gauge, "graph_average_degree", "Average degree of the units' graph.", _signal("average_degree")),
    (Gauge, "graph_average_clustering", "Its average clustering coefficient.", _signal("average_clustering")),
    (Gauge, "drift_active", "1 from a drift alert until it settles.", lambda view: view.status.drift_active),
    (Gauge, "consumer_lag_records", "Records not yet read.", lambda view: view.lag),
]


class _BoardCollector(Collector):
    def __init__(self, board: Board) -> None:
        self._board = board

    def collect(self) -> Iterator[Metric]:
        survey = self._board.survey()
        views = survey.partitions
        for kind, name, meaning, read in _PER_PARTITION:
            family = kind(f"driftbook_{name}", meaning, labels=_PLACE)
            for view in views:
                if (value := read(view)) is not None:
                    family.add_metric([view.topic, str(view.partition)], float(value))
            yield family

        alerts = Counter("driftbook_alerts", "Alerts raised.", labels=[*_PLACE, "kind"])
        letters = Counter("driftbook_dead_letters", "Records not learnt.", labels=[*_PLACE, "reason"])
        halted = Gauge("driftbook_halted", "1 while an owned partition cannot be read.", labels=_PLACE)
        for view in views:
            _add_counts(alerts, view, view.alerts, get_args(Kind))
            _add_counts(letters, view, view.dead_letters, get_args(Reason))
            halted.add_metric([view.topic, str(view.partition)], 0)
        for stopped in survey.halted:
            halted.add_metric([stopped.topic, str(stopped.partition)], 1)
        yield from (alerts, letters, halted)

        yield Counter("driftbook_commits", "Checkpoints committed.", self._board.commits)
        yield Counter("driftbook_failed_commits", "Checkpoints that failed.", self._board.failed_commits)


def _add_counts(
    family: Counter, view: PartitionView, counts: Mapping[str, int], known: tuple[str, ...]
) -> None:
    # Every series starts at zero, or Prometheus's increase() would miss the first event.
    for label, count in {**dict.fromkeys(known, 0), **counts}.items():
        family.add_metric([view.topic, str(view.partition), label], count)


def registry_of(board: Board) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_BoardCollector(board))
    ProcessCollector(registry=registry)
    return registry
