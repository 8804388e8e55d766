import httpx
import pytest

from driftbook.settings import load_settings
from driftbook.stream.view import Board
from driftbook.web.server import serving


@pytest.fixture
def board():
    return Board()


@pytest.fixture
def client(board):
    with serving(board, load_settings(port=0)) as url, httpx.Client(base_url=url, trust_env=False) as client:
        yield client
