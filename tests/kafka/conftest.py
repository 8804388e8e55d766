from collections.abc import Iterator
from pathlib import Path

import pytest

from tests.kafka.broker import Broker, UnavailableError
from tests.kafka.deployment import Deployment
from tests.support import missing

# Off, as in most real clusters, so that a topic exists only if somebody created it on purpose.
PROPERTIES = {"auto.create.topics.enable": "false"}


@pytest.fixture(scope="session")
def broker(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Broker]:
    """Shared by all tests, so one that stops or breaks a broker must use `own_broker`."""
    broker = Broker(tmp_path_factory.mktemp("kafka"), properties=PROPERTIES)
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


@pytest.fixture(scope="session")
def _stoppable_broker(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Broker]:
    broker = Broker(tmp_path_factory.mktemp("stoppable"), properties=PROPERTIES)
    yield broker
    broker.stop(kill=True)


@pytest.fixture
def own_broker(_stoppable_broker: Broker) -> Broker:
    """A running broker that the test may stop, and leave stopped."""
    try:
        if not _stoppable_broker.running:
            _stoppable_broker.start()
    except UnavailableError as error:
        missing(str(error))
    return _stoppable_broker
