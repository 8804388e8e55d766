"""What the service does when the cluster is not ready for it."""

import signal
import socket
from pathlib import Path

import numpy as np

from tests.kafka.deployment import Deployment


def test_it_creates_its_outputs_and_waits_for_its_input(deployment: Deployment) -> None:
    replica = deployment.serve()
    why = f"the input topic {deployment.input_topic} does not exist yet"
    replica.until_logged(f"Waiting: {why}")
    answer = replica.get("/readyz")
    assert (answer.status_code, answer.json()["detail"]) == (503, why)
    assert replica.get("/healthz").status_code == 200
    assert deployment.partitions(deployment.alert_topic)
    assert deployment.partitions(deployment.dead_letter_topic)
    assert deployment.topic_config(deployment.state_topic)["cleanup.policy"] == "compact"

    deployment.create_topic()
    deployment.produce(np.eye(3))
    assert replica.until_at(3)["vectors_seen"] == 3
    replica.until_ready()
    assert replica.stop(signal.SIGINT) == 0


def test_it_waits_for_a_missing_broker_and_shows_no_secret(tmp_path: Path) -> None:
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # held, so that nothing else can listen there
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        with Deployment(address, tmp_path) as deployment:
            replica = deployment.serve(
                kafka_security_protocol="SASL_PLAINTEXT",
                kafka_sasl_mechanism="PLAIN",
                kafka_sasl_username="reader",
                kafka_sasl_password="hunter2",
            )
            replica.until_logged(f"Waiting: cannot reach Kafka at {address}: .*Connect")
            answer = replica.get("/readyz")
            assert answer.status_code == 503
            assert f"cannot reach Kafka at {address}" in answer.text
            assert replica.get("/healthz").status_code == 200
            assert replica.stop() == 0
            assert "hunter2" not in replica.log + answer.text
            assert "Traceback" not in replica.log


def test_it_refuses_a_state_topic_that_would_lose_snapshots(deployment: Deployment) -> None:
    deployment.create_topic()
    deployment.create_topic(deployment.state_topic, config={"cleanup.policy": "delete"})
    replica = deployment.serve()
    assert replica.wait() == 2
    assert "set cleanup.policy=compact" in replica.log.splitlines()[-1]
