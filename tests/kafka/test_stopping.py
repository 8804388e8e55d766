"""SIGTERM ends a replica in the time that an orchestrator allows."""

import numpy as np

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
