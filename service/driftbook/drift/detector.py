"""The monitor's course through a stream: learn a regime, watch it, alert, settle in the next."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import msgspec
import numpy as np

from driftbook.drift import sentences
from driftbook.drift.alerts import Alert, Kind, MonitorStatus, Severity, Signal
from driftbook.drift.baseline import FULL
from driftbook.drift.channels import BLOCK
from driftbook.drift.explain import explain
from driftbook.drift.memory import Memory
from driftbook.drift.onset import vectors_since_onset
from driftbook.drift.regime import SAMPLE_BLOCKS, SETTLING_BLOCKS, Regime
from driftbook.drift.settling import Episode
from driftbook.drift.triggers import Triggers
from driftbook.quantizers.vectors import Array

RECENT = 4 * BLOCK  # rows kept to explain an alert
_ENOUGH_TO_RECOGNISE = 3 * BLOCK


class Context(NamedTuple):
    """What may differ from one call to the next without changing the state."""

    model: str
    names: Sequence[str] | None
    limit: float


class Detector(msgspec.Struct):
    triggers: Triggers
    recent: Array
    sample: Array  # rows gathered for the next regime's reference
    regime: Regime | None = None  # numbered once it is watched
    episode: Episode | None = None
    memory: Memory = msgspec.field(default_factory=Memory)
    vectors: int = 0
    episodes: int = 0

    @classmethod
    def empty(cls, units: int, window: int, dim: int) -> Self:
        return cls(Triggers.empty(units, window), np.empty((0, dim)), np.empty((0, dim)))

    def update(self, X: Array, readings: Array, context: Context) -> list[Alert]:
        """Take whole blocks of float64 rows, with the window's reading at the end of each."""
        alerts: list[Alert] = []
        while len(readings):
            if self.regime and self.regime.number:
                taken = self._watch(self.regime, X, readings, context, alerts)
            else:
                taken = self._learn(X, readings, context, alerts)
            X, readings = X[taken * BLOCK :], readings[taken:]
        return alerts

    def status(self, reading: Array, limit: float) -> MonitorStatus:
        watched = self.regime if self.regime and self.regime.number else None
        shown = self.episode.left if self.episode else watched
        return MonitorStatus(
            phase="watching" if watched else "settling" if self.episode else "learning",
            progress=min(watched.baseline.blocks / FULL, 1) if watched else self._learnt() / SETTLING_BLOCKS,
            drift_active=self.episode is not None,
            episode=self.episodes,
            regime=shown.number if shown else 0,
            signals=self._signals(shown, reading, limit),
        )

    def _learnt(self) -> int:
        return SAMPLE_BLOCKS + len(self.regime.queue) if self.regime else len(self.sample) // BLOCK

    def _advance(self, X: Array, readings: Array) -> None:
        if not self.episode:  # the first window tells of the model's start and not of the stream
            self.triggers.follow(readings[max(0, self._warm_up() - self.vectors) // BLOCK :])
        self.recent = np.concatenate([self.recent, X[-RECENT:]])[-RECENT:]
        self.vectors += len(X)

    def _warm_up(self) -> int:
        return (self.triggers.units + self.triggers.window) // BLOCK * BLOCK

    def _learn(self, X: Array, readings: Array, context: Context, alerts: list[Alert]) -> int:
        taken = min(len(readings), (SETTLING_BLOCKS if self.regime else SAMPLE_BLOCKS) - self._learnt())
        X = X[: taken * BLOCK]
        self._advance(X, readings[:taken])
        if self.episode:
            self.episode.left.follow(X, 2 * SETTLING_BLOCKS)
            self.memory.follow(X)
        if self.regime:
            self.regime.follow(X, SETTLING_BLOCKS)
            if self._learnt() == SETTLING_BLOCKS:
                alerts += self._settle(self.regime, readings[taken - 1], context)
        else:
            self.sample = np.concatenate([self.sample, X])
            if self._learnt() == SAMPLE_BLOCKS:
                self.regime, self.sample = Regime.fit(self.sample), self.sample[:0].copy()
        return taken

    def _watch(self, regime: Regime, X: Array, readings: Array, context: Context, alerts: list[Alert]) -> int:
        upheaval = self.triggers.first_alarm(readings) if self.vectors >= self._warm_up() else len(readings)
        if self.vectors < self._warm_up():
            X = X[: self._warm_up() - self.vectors]
        taken, fired = regime.watch(X[: (upheaval + 1) * BLOCK], context.limit)
        self._advance(X[: taken * BLOCK], readings[:taken])
        if fired or taken > upheaval:
            alerts += self._open(regime, readings[taken - 1], context)
        return taken

    def _open(self, regime: Regime, reading: Array, context: Context) -> list[Alert]:
        scores, rates = regime.strongest(context.limit)
        since = vectors_since_onset(regime, scores, self.recent)
        changed = self.recent[len(self.recent) - min(since, RECENT) // BLOCK * BLOCK :]
        channel = int(scores.argmax())
        departure = float(rates[channel] - regime.baseline.rates[channel])
        known = None
        if self.memory.others(regime.number):
            if len(changed):
                known = self.memory.destination(
                    changed, context.limit, current=regime.number, moved=abs(departure)
                )
            if len(changed) < (_ENOUGH_TO_RECOGNISE if known else BLOCK):
                return []  # the next block fires again, with more to go on
        self.episodes += 1
        self.episode = Episode(regime, self.vectors - since, channel, departure, paged=known is None)
        alert = self._drift(self.episode, reading, context, known)
        # Time spent waiting for more rows is not lost: they begin the next regime.
        self.regime, self.sample = None, changed[BLOCK:].copy()
        self.memory.remember(regime)
        self.memory.follow(self.sample)
        return [alert]

    def _settle(self, regime: Regime, reading: Array, context: Context) -> list[Alert]:
        episode, alerts = self.episode, []
        if episode is None:
            regime.begin(self.memory.new_number())
        elif episode.is_over(context.limit):
            known = self.memory.recognise(
                context.limit, but=0 if episode.is_undone() else episode.left.number
            )
            if known is None and not episode.paged:
                alerts.append(self._drift(episode, reading, context, None))
            regime.begin(known or self.memory.new_number())
            summary = sentences.settled(
                regime.number,
                returned=known is not None,
                unchanged=known == episode.left.number,
                vectors=self.vectors - episode.onset,
            )
            signals = self.triggers.signals(reading, watching=False)
            alerts.append(self._alert("settled", "info", episode, context, summary=summary, signals=signals))
            self.episode, self.triggers = None, Triggers.empty(self.triggers.units, self.triggers.window)
            self.triggers.follow(reading[None])
        else:
            self.regime = None
            return []
        self.triggers = self.triggers._replace(variance=float((regime.profile.spread**2).sum()))
        return alerts

    def _drift(self, episode: Episode, reading: Array, context: Context, known: int | None) -> Alert:
        found = explain(episode.left, self.vectors - episode.onset, self.recent, context.limit, context.names)
        return self._alert(
            "drift",
            "info" if known else "critical" if found.large else "warning",
            episode,
            context,
            summary=sentences.drift(found, self.recent.shape[1], episode.onset, known),
            signals=self._signals(episode.left, reading, context.limit),
            features=found.features,
        )

    def _alert(
        self, kind: Kind, severity: Severity, episode: Episode, context: Context, **rest: object
    ) -> Alert:
        place = {"index": self.vectors - 1, "onset_index": episode.onset, "episode": self.episodes}
        return Alert.create(kind=kind, severity=severity, model=context.model, **place, **rest)

    def _signals(self, regime: Regime | None, reading: Array, limit: float) -> list[Signal]:
        return self.triggers.signals(reading, watching=True) + (regime.signals(limit) if regime else [])
