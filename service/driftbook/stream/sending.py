"""Messages to one partition, in order."""

import logging
from collections.abc import Mapping
from typing import Any

from confluent_kafka import KafkaError, KafkaException, Message, Producer

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_DELIVERY_MS = 30_000


class BrokerError(Exception):
    """Kafka could not be reached, or refused. The message is for a person."""


class Sender:
    """Writes to a single partition, because order is only kept, and drift only judged, within one."""

    def __init__(self, config: Mapping[str, Any], topic: str, partition: int = 0) -> None:
        """Blocks until a broker answers. Raises BrokerError if none does."""
        self.topic = topic
        self.partition = partition
        self.delivered = 0
        self._failure: KafkaError | None = None
        # Idempotence keeps the order through retries.
        defaults = {"enable.idempotence": True, "message.timeout.ms": _DELIVERY_MS, "logger": log}
        try:
            self._producer = Producer({**defaults, **config})
            self._producer.list_topics(topic, timeout=_CONNECT_SECONDS)
        except KafkaException as error:
            servers = config["bootstrap.servers"]
            raise BrokerError(f"cannot use Kafka at {servers}: {error.args[0].str()}") from None

    def send(self, value: bytes) -> None:
        """Queue a message, blocking while the queue is full. Raises BrokerError after a failed delivery."""
        while True:
            try:
                self._producer.produce(self.topic, value, partition=self.partition, on_delivery=self._report)
            except BufferError:
                self._serve_reports(0.1)
            except KafkaException as error:
                raise self._refusal(error.args[0]) from None
            else:
                self._serve_reports(0)
                return

    def flush(self) -> None:
        """Block until the broker has every message. Raises BrokerError if it does not take them."""
        # Short waits let an interrupt through.
        while self._producer.flush(0.2):
            self._serve_reports(0)
        self._serve_reports(0)

    def _serve_reports(self, seconds: float) -> None:
        self._producer.poll(seconds)
        if self._failure is not None:
            raise self._refusal(self._failure)

    def _report(self, error: KafkaError | None, _: Message) -> None:
        if error is None:
            self.delivered += 1
        elif self._failure is None:
            self._failure = error

    def _refusal(self, error: KafkaError) -> BrokerError:
        self._producer.purge()
        place = f"{self.topic}, partition {self.partition}"
        return BrokerError(f"cannot write to {place}, after {self.delivered:,} records: {error.str()}")
