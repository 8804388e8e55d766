"""A progress bar on standard error, if that is a terminal."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

_REDRAW_SECONDS = 0.2


class Bar:
    """It makes way for logs and alerts, and comes back at the next step. Any thread may use it."""

    def __init__(self) -> None:
        self._progress = Progress(
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,  # or alerts would end up on standard error
            redirect_stderr=False,
        )
        self._task = self._progress.add_task("", total=1)
        self._lock = threading.RLock()
        self._active = sys.stderr.isatty()
        self._due = 0.0

    def show(self, share: float) -> None:
        with self._lock:
            if self._active and time.monotonic() >= self._due:
                self._due = time.monotonic() + _REDRAW_SECONDS
                self._progress.start()
                self._progress.update(self._task, completed=share, refresh=True)

    @contextmanager
    def hidden(self) -> Iterator[None]:
        with self._lock:
            if self._progress.live.is_started:
                self._progress.stop()
            yield

    def filter(self, _: logging.LogRecord) -> bool:
        with self.hidden():
            return True

    def __enter__(self) -> Self:
        for handler in logging.getLogger().handlers:
            handler.addFilter(self)
        return self

    def __exit__(self, *_: object) -> None:
        with self.hidden():
            self._active = False
        for handler in logging.getLogger().handlers:
            handler.removeFilter(self)
