"""The routes. They only read views, so they never wait for the worker, nor it for them."""

from dataclasses import asdict
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4

from driftbook.stream.view import Board, Survey, Surveyor
from driftbook.web.metrics import registry_of
from driftbook.web.models import Alerts, Codebook, Codebooks, Detail, Halted, PartitionStatus, Status

Topic = Annotated[str | None, Query(description="Only this input topic.")]
Partition = Annotated[int | None, Query(ge=0, description="Only this partition number.")]


def data_routes(board: Board, survey: Surveyor) -> APIRouter:
    """Everything that shows data."""
    router = APIRouter()
    registry = registry_of(board)
    refusals: dict[int | str, dict[str, Any]] = {404: {"model": Detail}, 503: {"model": Detail}}

    def find(topic: str | None, partition: int | None) -> Survey:
        found = survey(topic, partition)
        if not found.views and (topic, partition) != (None, None):
            if found.warning:
                raise HTTPException(503, found.warning)
            raise HTTPException(404, "there is no such partition; /status lists those that there are")
        return found

    @router.get("/codebook", responses=refusals)
    def codebook(topic: Topic = None, partition: Partition = None) -> Codebooks:
        """The current codebook of each partition."""
        found = find(topic, partition)
        return Codebooks(partitions=[Codebook.of(view) for view in found.partitions], warning=found.warning)

    @router.get("/status", responses=refusals)
    def status(topic: Topic = None, partition: Partition = None) -> Status:
        """Each partition's phase, progress, lag and latest signals."""
        found = find(topic, partition)
        return Status(
            partitions=[PartitionStatus.of(view) for view in found.partitions],
            halted=[Halted(**asdict(view)) for view in found.halted],
            warning=found.warning,
        )

    @router.get("/alerts", responses=refusals)
    def alerts(topic: Topic = None, partition: Partition = None) -> Alerts:
        """The latest committed alerts. The alert topic has them all."""
        found = find(topic, partition)
        return Alerts(alerts=found.alerts, warning=found.warning)

    @router.get("/metrics", response_class=PlainTextResponse)
    def metrics() -> Response:
        """Prometheus metrics."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router


def probe_routes(board: Board) -> APIRouter:
    """The probes are async so that they do not queue for a thread behind large answers."""
    router = APIRouter(responses={503: {"model": Detail}})

    @router.get("/healthz")
    async def healthz() -> Detail:
        """Whether the consumer's loop is turning. A broker that is away does not fail this."""
        if not board.alive:
            raise HTTPException(503, "the consumer's loop has stalled")
        return Detail(detail="alive")

    @router.get("/readyz")
    async def readyz() -> Detail:
        """Whether the consumer is in its group with its partitions restored."""
        if not board.ready:
            raise HTTPException(503, board.waiting_for or "the consumer's loop has stalled")
        return Detail(detail="ready")

    return router
