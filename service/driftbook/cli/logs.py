"""Logs go to standard error, so that standard output holds results and nothing else."""

import logging


def printable(text: str) -> str:
    """The text with control characters escaped, so that it can neither steer a terminal nor forge a line."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))


def configure_logging() -> None:
    """Show our own progress and the libraries' warnings. Calling it again changes nothing."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter("%(asctime)s %(levelname)-7s %(message)s", "%H:%M:%S"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("driftbook").setLevel(logging.INFO)
