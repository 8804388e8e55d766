"""A deployment's live replicas, and what the broker says of their group."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

from confluent_kafka import ConsumerGroupTopicPartitions, KafkaException

from tests.kafka.deployment import Deployment
from tests.kafka.faults.feed import PARTITIONS
from tests.kafka.replica import Replica, eventually

T = TypeVar("T")


class Fleet:
    """Every wait fails at once if a replica has ended by itself."""

    def __init__(self, deployment: Deployment, **settings: object) -> None:
        self.live: dict[str, Replica] = {}
        self._deployment = deployment
        self._settings = settings
        self._started = 0

    def start(self) -> str:
        """Returns the new replica's client id, at once."""
        name = f"replica-{self._started}"
        self._started += 1
        self.live[name] = self._deployment.serve(kafka_client_id=name, **self._settings)
        return name

    def kill(self, name: str) -> None:
        self.live.pop(name).close()

    def scale(self, size: int) -> None:
        """Start replicas, or stop the oldest with SIGTERM, and wait until each has its share."""
        while len(self.live) < size:
            self.start()
        leaving = [self.live.pop(name) for name in list(self.live)[:-size]]
        for replica in leaving:
            replica.process.terminate()
        assert [replica.wait() for replica in leaving] == [0] * len(leaving)
        self.until_owned_by(set(self.live))

    def until_owned_by(self, names: set[str]) -> None:
        group = self._deployment.group

        def shared_out() -> bool:
            found = self._deployment.admin.describe_consumer_groups([group], request_timeout=5)[group]
            shares = {m.client_id: len(m.assignment.topic_partitions) for m in found.result().members}
            return shares == dict.fromkeys(names, PARTITIONS // len(names))

        self.until(shared_out, f"{sorted(names)} to share the partitions")

    def until_committed(self, offset: int) -> None:
        """Wait until every partition is committed at least this far."""
        group = self._deployment.group

        def reached() -> bool:
            request = [ConsumerGroupTopicPartitions(group)]
            found = self._deployment.admin.list_consumer_group_offsets(request, request_timeout=5)[group]
            return sum(place.offset >= offset for place in found.result().topic_partitions) == PARTITIONS

        self.until(reached, f"offset {offset} to be committed in every partition")

    def until(self, probe: Callable[[], T | None], what: str) -> T:
        def while_running() -> T | None:
            for name, replica in self.live.items():
                assert replica.process.poll() is None, f"{name} ended before {what}"
            with contextlib.suppress(KafkaException):  # the broker may be starting
                return probe()
            return None

        return eventually(while_running, what)
