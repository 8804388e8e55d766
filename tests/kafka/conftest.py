from collections.abc import Iterator
from pathlib import Path

import pytest

from tests.kafka.broker import Broker, UnavailableError
from tests.kafka.deployment import Deployment
from tests.support import missing


@pytest.fixture(scope="session")
def broker(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Broker]:
    """Shared by all tests, so one that stops or breaks a broker must start its own."""
    # Off, as in most real clusters, so that a topic exists only if somebody created it on purpose.
    broker = Broker(tmp_path_factory.mktemp("kafka"), properties={"auto.create.topics.enable": "false"})
    try:
        broker.start()
        yield broker
    except UnavailableError as error:
        missing(str(error))
    finally:
        broker.stop(kill=True)


@pytest.fixture
def deployment(broker: Broker, tmp_path: Path) -> Iterator[Deployment]:
    with Deployment(broker.address, tmp_path) as deployment:
        yield deployment
