"""A restore reads the state topic to its true end."""

import time

import numpy as np
from confluent_kafka import Producer

from tests.kafka.deployment import Deployment
from tests.kafka.replica import PATIENCE

ROWS = np.random.default_rng(0).random((20, 2))


def test_a_restore_waits_out_an_open_transaction_and_then_rejoins(deployment: Deployment) -> None:
    deployment.create_topic()
    deployment.create_topic(deployment.state_topic, config={"cleanup.policy": "compact"})
    deployment.produce(ROWS[:10])
    first = deployment.serve()
    first.until_at(10, committed=True)

    # The newest snapshot is committed, but lies behind another producer's undecided record.
    other = Producer({"bootstrap.servers": deployment.address, "transactional.id": deployment.group})
    other.init_transactions(PATIENCE)
    other.begin_transaction()
    other.produce(deployment.state_topic, b"undecided", b"key")
    assert other.flush(PATIENCE) == 0
    deployment.produce(ROWS[10:])
    first.until_at(20, committed=True)
    assert first.stop() == 0

    second = deployment.serve(kafka_max_poll_interval_ms=3000)
    second.until_logged("Restoring")
    time.sleep(4.5)  # a restore does not poll, so this also costs the replica its place in the group
    assert second.get("/readyz").status_code == 503
    assert "continues at" not in second.log
    other.abort_transaction(PATIENCE)  # the log now ends in a marker, which no consumer is given
    second.until_logged("continues at offset 20, after 20 vectors")
    second.until_logged("maximum poll interval")
    deployment.produce(ROWS)
    assert second.until_at(40, committed=True)["vectors_seen"] == 40
