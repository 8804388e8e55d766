"""Drifting vectors with some bad records among them, produced without a break."""

import json
import threading
import time
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Self

import numpy as np
from confluent_kafka import Producer

from tests.kafka.replica import PATIENCE

PARTITIONS = 6
RECORDS_A_SECOND = 300  # in each partition
BAD = (b"not JSON", b"[1, 2]", b'[1, 2, 3, "four"]')


def records(seed: int, partition: int) -> Iterator[tuple[str, bytes | None]]:
    """Each record's proper fate, and its value. Regimes last long enough for the monitor to settle."""
    rng = np.random.default_rng([seed, partition])
    while True:
        rows = rng.normal(rng.normal(0, 3, 4), 1, (rng.integers(2000, 4000), 4))
        for row in rows.round(4).tolist():
            yield "vectors_seen", json.dumps(row).encode()
            if (luck := rng.random()) < 0.01:
                yield "dead_letters", BAD[rng.integers(len(BAD))]
            elif luck < 0.012:
                yield "tombstones", None


class Feed:
    """Produces inside its `with` block, and queues while the broker is away. Leaving waits for delivery."""

    def __init__(self, address: str, topic: str, seed: int) -> None:
        self.sent = 0
        """To each partition."""
        self.fates: Counter[str] = Counter()
        self._topic = topic
        self._streams = [records(seed, partition) for partition in range(PARTITIONS)]
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._errors: list[object] = []
        self._producer = Producer(
            {
                "bootstrap.servers": address,
                "enable.idempotence": True,
                "queue.buffering.max.messages": 0,
                "reconnect.backoff.max.ms": 500,
                "delivery.report.only.error": True,
                "on_delivery": lambda error, _: self._errors.append(error),
                "log_level": 0,
            }
        )

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        if failure is None:
            assert self._producer.flush(PATIENCE) == 0
            assert not self._errors, self._errors[0]

    def _run(self) -> None:
        start = time.monotonic()
        while not self._stop.wait(0.1):
            due = int((time.monotonic() - start) * RECORDS_A_SECOND) - self.sent
            for partition, stream in enumerate(self._streams):
                for fate, value in islice(stream, due):
                    self._producer.produce(self._topic, value, partition=partition)
                    self.fates[fate] += 1
            self.sent += due
            self._producer.poll(0)
