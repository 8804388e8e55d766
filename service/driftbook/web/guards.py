"""What keeps HTTP from taking the consumer's memory or its turn at the processor."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY_BYTES = 4 << 20
SHARE = 0.2  # of one core

_BURST_SECONDS = 1.0
_OVERHEAD_SECONDS = 0.001  # what the framework spends on a request, outside its turn
_PATIENCE_SECONDS = 10.0


class Pace:
    """Answers hold the GIL, which the worker needs too. So they take turns, and rest in proportion."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._paid_until = 0.0

    @contextmanager
    def turn(self) -> Iterator[None]:
        if not self._lock.acquire(timeout=_PATIENCE_SECONDS):
            raise HTTPException(429, "too many questions at once", {"Retry-After": "5"})
        start = time.thread_time()
        try:
            time.sleep(max(0, self._paid_until - _BURST_SECONDS - time.monotonic()))
            yield
        finally:
            cost = time.thread_time() - start + _OVERHEAD_SECONDS
            self._paid_until = max(self._paid_until, time.monotonic() - cost) + cost / SHARE
            self._lock.release()


class BodyLimit:
    """Counts the bytes as they come, since a chunked body declares no length."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        size = 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > MAX_BODY_BYTES:
                raise HTTPException(413, f"a body can have {MAX_BODY_BYTES:,} bytes; send fewer vectors")
            return message

        await self._app(scope, counted, send)
