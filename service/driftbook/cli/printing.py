"""Alerts on standard output, for a person or for a program."""

import sys

from rich.console import Console
from rich.text import Text

from driftbook.cli.logs import printable
from driftbook.drift.alerts import Alert

_STYLES = {"info": "bold green", "warning": "bold yellow", "critical": "bold red"}


def print_alert(alert: Alert, *, as_json: bool) -> None:
    """One line, flushed, so that the other end of a pipe sees it at once."""
    if as_json:
        # JSON is UTF-8 whatever the terminal's encoding is.
        sys.stdout.buffer.write(alert.model_dump_json().encode() + b"\n")
        sys.stdout.buffer.flush()
        return
    place = f"vector {alert.index:,}"
    if alert.topic is not None:
        place = f"{alert.topic}/{alert.partition}, {place}"
    # Text is never read as markup, so a feature called [red] stays as it is.
    line = Text.assemble(
        (f"{alert.kind:<9} {alert.severity:<8}", _STYLES[alert.severity]),
        printable(f" {place}: {alert.summary}"),
    )
    Console(soft_wrap=True).print(line)
