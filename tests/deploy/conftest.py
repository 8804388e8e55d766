import pytest

from tests.deploy.scraping import scraped_demo


@pytest.fixture(scope="session")
def scraped(tmp_path_factory):
    with scraped_demo(tmp_path_factory.mktemp("scraped")) as running:
        yield running
