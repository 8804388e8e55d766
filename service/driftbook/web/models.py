"""The bodies of the HTTP answers."""

from datetime import UTC, datetime
from typing import Self

from pydantic import BaseModel, Field

from driftbook.drift.alerts import Alert, MonitorStatus
from driftbook.stream.view import PartitionView


class Place(BaseModel):
    """A partition, and how far it has been learnt."""

    topic: str
    partition: int
    model: str
    vectors_seen: int
    next_offset: int | None = Field(description="The next record to learn; null before the first.")
    lag: int | None = Field(
        description="Records that this answer is behind by; null until the broker has said."
    )
    live: bool = Field(description="True from the partition's owner, and false from its last checkpoint.")
    updated_at: datetime = Field(description="When this state was taken. An idle partition keeps its time.")


class Codebook(Place):
    feature_names: list[str] | None = Field(description="Null when the messages name no features.")
    vectors: list[list[float]] = Field(description="One a unit, in the input's own units; none before data.")
    wins: list[float] = Field(description="Each unit's decayed count of the vectors that it won.")
    edges: list[tuple[int, int]] = Field(description="Pairs of units; none for OKRB.")
    grid: list[tuple[int, int]] | None = Field(description="Each unit's cell for SOMRB, and otherwise null.")

    @classmethod
    def of(cls, view: PartitionView) -> Self:
        model = view.model
        started = model.dim is not None
        return cls(
            **dict(_place(view)),
            feature_names=list(view.feature_names) if view.feature_names else None,
            vectors=model.codebook.tolist() if started else [],
            wins=model.wins.tolist() if started else [],
            edges=model.edges.tolist() if started else [],
            grid=model.grid.tolist() if started and model.grid is not None else None,
        )


class PartitionStatus(MonitorStatus, Place):
    committed_offset: int | None = Field(description="Where a restart would continue.")
    tombstones: int
    dead_letters: dict[str, int] = Field(description="By reason.")

    @classmethod
    def of(cls, view: PartitionView) -> Self:
        return cls(
            **dict(_place(view)),
            **dict(view.status),
            committed_offset=view.committed_offset,
            tombstones=view.tombstones,
            dead_letters=dict(view.dead_letters),
        )


class Halted(BaseModel):
    """A partition that is not being read."""

    topic: str
    partition: int
    reason: str


class Answer(BaseModel):
    warning: str | None = Field(description="Why this answer may be old or incomplete; null if it is not.")


class Codebooks(Answer):
    partitions: list[Codebook]


class Status(Answer):
    partitions: list[PartitionStatus]
    halted: list[Halted]


class Alerts(Answer):
    alerts: list[Alert] = Field(description="Oldest first.")


class Detail(BaseModel):
    """A probe's answer, or the reason for a refusal."""

    detail: str


def _place(view: PartitionView) -> Place:
    return Place(
        topic=view.topic,
        partition=view.partition,
        model=view.model.name,
        vectors_seen=view.vectors_seen,
        next_offset=view.next_offset,
        lag=view.lag,
        live=view.live,
        updated_at=datetime.fromtimestamp(view.updated_at, UTC),
    )
