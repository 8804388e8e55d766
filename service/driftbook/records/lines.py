"""A byte stream to numbered lines of text, without waiting for more than has arrived."""

import codecs
import re
from collections import deque
from io import BufferedIOBase
from typing import Self

from driftbook.records.errors import InputError

MAX_LINE = 16 * 2**20
_CHUNK = 2**17
# A CR at the very end stays behind, because the next chunk may begin with its LF.
_LINE_END = re.compile(rb"\r\n|\n|\r(?=[^\n])")


class Lines:
    """An iterator over the lines of UTF-8 text that knows where it is."""

    def __init__(self, source: BufferedIOBase, name: str) -> None:
        self.name = name
        self.number = 0
        self._source = source
        self._ready: deque[bytes] = deque()
        self._partial = b""

    @property
    def drained(self) -> bool:
        """True when the next line needs a read, which on a pipe may block: the time to hand on a batch."""
        return not self._ready

    def error(self, cause: str, column: str | None = None) -> InputError:
        """An error about the latest line."""
        return InputError(f"{self.name}, line {self.number}{f', column {column}' if column else ''}: {cause}")

    def first(self) -> str:
        """Skip blank lines and show the next one without taking it; empty at the end of the stream."""
        for line in self:
            if line.strip():
                self._ready.appendleft(line.removesuffix("\n").encode())
                self.number -= 1
                return line
        return ""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> str:
        self.number += 1
        while not self._ready:
            self._read()
        line = self._ready.popleft()
        if self.number == 1:
            line = line.removeprefix(codecs.BOM_UTF8)
        try:
            text = line.decode()
        except UnicodeDecodeError:
            text = None
        if text is None or "\0" in text:
            raise self.error("this is not UTF-8 text; give CSV or JSON Lines")
        return text + "\n"

    def _read(self) -> None:
        chunk = self._source.read1(_CHUNK)
        if not chunk and not self._partial:
            raise StopIteration
        *complete, self._partial = _LINE_END.split(self._partial + (chunk or b"\n"))
        self._ready.extend(complete)
        if len(self._partial) > MAX_LINE:
            raise self.error(f"a line can be at most {MAX_LINE // 2**20} MiB long")
