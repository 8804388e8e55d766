"""The Grafana dashboards, as code."""

import json
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from tools.dashboards.drift import drift
from tools.dashboards.health import health

FOLDER = Path(__file__).resolve().parents[2] / "deploy" / "grafana" / "dashboards"


def files() -> dict[str, str]:
    """The text of each file, by name."""
    boards = {"drift.json": drift(), "health.json": health()}
    return {name: json.dumps(board, cls=JSONEncoder, indent=2) + "\n" for name, board in boards.items()}
