"""Standard output or standard error, written from a thread so that nobody waits for the reader."""

import io
import os
import select
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import Any, TextIO

MAX_WAITING = 10_000  #: writes; as many lines of JSON take about 5 MB

_RETRY_SECONDS = 0.5  # After a failed write. A full disk may have been cleared by then.
_LAST_WAIT = 3.0  # Seconds for which the end of a command waits for a stuck log.
_POLL_SECONDS = 0.002


class QueuedStream:
    """A text stream whose `write` neither waits nor fails. If too much waits, the oldest falls out.

    A `stream` without a descriptor is an object in memory, and is written directly.
    """

    def __init__(self, stream: TextIO) -> None:
        self.dropped = 0  #: writes that fell out
        self.error: OSError | None = None  #: why the last try to write failed
        self._stream = stream
        self._queue: deque[bytes] = deque()  # The thread is writing its first entry.
        self._lock = threading.Lock()
        self.descriptor: int | None = None
        with suppress(OSError):
            self.descriptor = stream.fileno()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @property
    def waiting(self) -> int:
        """How many writes have yet to reach the file."""
        return len(self._queue)

    def write(self, text: str) -> None:
        """Queue the text, and start a thread for it unless one is at work."""
        if self.descriptor is None:
            self._stream.write(text)
            return
        with self._lock:
            if len(self._queue) > MAX_WAITING:
                del self._queue[1]
                self.dropped += 1
            self._queue.append(text.encode(self._stream.encoding, "backslashreplace"))
            if len(self._queue) == 1:
                threading.Thread(target=self._drain, args=[self.descriptor], daemon=True).start()

    def _drain(self, descriptor: int) -> None:
        """Use os.write, since a thread stuck in Python's buffer would hold its lock at exit."""
        while True:
            rest = self._queue[0]
            while rest:
                try:
                    select.select([], [descriptor], [])  # The descriptor may be non-blocking.
                    rest = rest[os.write(descriptor, rest) :]
                    self.error = None
                except OSError as error:
                    self.error = error
                    time.sleep(_RETRY_SECONDS)
            with self._lock:
                self._queue.popleft()
                if not self._queue:
                    return


@contextmanager
def queued_log() -> Iterator[None]:
    """Put standard error behind a queue, and give that a last chance to drain."""
    log = QueuedStream(sys.stderr or io.StringIO())  # It is None if the descriptor is closed.
    with redirect_stderr(log):  # type: ignore[type-var]
        try:
            yield
        finally:
            deadline = time.monotonic() + _LAST_WAIT
            while log.waiting and not log.error and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
