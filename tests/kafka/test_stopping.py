"""What a replica's end costs: SIGTERM, a long stall, and SIGKILL without transactions."""

import signal
import time

import numpy as np

from driftbook import NGRB
from tests.kafka.deployment import Deployment

ROWS = np.random.default_rng(0).random((60, 2))
GRACE_SECONDS = 10


def test_sigterm_commits_and_leaves_the_group(deployment: Deployment) -> None:
    deployment.create_topic()
    deployment.produce(ROWS)
    # Neither the interval nor the session can end by itself during this test.
    replica = deployment.serve(checkpoint_interval=3600, kafka_session_timeout_ms=300_000)
    replica.until_at(len(ROWS))
    deployment.produce(ROWS)
    assert replica.until_at(2 * len(ROWS))["committed_offset"] != 2 * len(ROWS)

    replica.process.terminate()
    assert replica.process.wait(GRACE_SECONDS) == 0
    assert deployment.committed_offset() == 2 * len(ROWS)
    [group] = deployment.admin.describe_consumer_groups([deployment.group]).values()
    assert group.result().members == []


def test_sigterm_ends_a_replica_whose_broker_is_down(own_broker, tmp_path) -> None:
    with Deployment(own_broker.address, tmp_path) as deployment:
        deployment.create_topic()
        replica = deployment.serve(checkpoint_interval=3600)
        for end in (30, 60):
            deployment.produce(ROWS[end - 30 : end])
            status = replica.until_at(end)
        assert status["committed_offset"] != 60

        own_broker.stop()
        assert replica.get("/healthz").is_success
        replica.process.terminate()
        assert replica.process.wait(GRACE_SECONDS) == 0
        assert "Traceback" not in replica.log


def test_a_replica_that_missed_its_poll_deadline_rejoins(deployment: Deployment) -> None:
    deployment.create_topic()
    deployment.produce(ROWS[:30])
    replica = deployment.serve(kafka_max_poll_interval_ms=3000)
    replica.until_at(30, committed=True)

    replica.process.send_signal(signal.SIGSTOP)
    deployment.produce(ROWS[30:])
    time.sleep(4)
    replica.process.send_signal(signal.SIGCONT)
    replica.until_logged("took 1 partitions away")
    replica.until_at(60, committed=True)
    assert replica.json("/codebook")["partitions"][0]["vectors"] == NGRB().partial_fit(ROWS).codebook.tolist()
