"""Logs go to standard error, so that standard output holds results and nothing else."""

import json
import logging
from datetime import UTC, datetime


def printable(text: str) -> str:
    """The text with control characters escaped, so that it can neither steer a terminal nor forge a line."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


def configure_logging(format: str = "text") -> None:
    """Show our own progress and the libraries' warnings. Calling it again changes nothing."""
    handler = logging.StreamHandler()
    handler.setFormatter(
        _Json() if format == "json" else _Text("%(asctime)s %(levelname)-7s %(message)s", "%H:%M:%S")
    )
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("driftbook").setLevel(logging.INFO)
