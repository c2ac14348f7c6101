"""A bounded queue between a radio, which cannot wait, and a receiver, which may be slow."""

import threading
from collections import deque
from dataclasses import replace

from ..recordings import Chunk

CHUNK_SECONDS = 0.02  #: of samples that a radio gathers, since each chunk costs time in Python
_SECONDS = 8.0
_MAX_SAMPLES = 10_000_000  # 80 MB


class Backlog:
    """Holds up to `capacity` samples for another thread.

    Once full, it drops every chunk until it is empty. A computer that is too slow then decodes
    long stretches whole, where many small gaps would cut every telegram.
    """

    def __init__(self, capacity: int) -> None:
        self.dropped = 0  #: samples
        self._capacity = capacity
        self._chunks: deque[Chunk] = deque()
        # Samples in the queue, and samples that are missing after its last chunk.
        self._held = 0
        self._gap = 0
        self._gap_has_break = False
        self._changed = threading.Condition()

    @classmethod
    def at_rate(cls, sample_rate: float) -> "Backlog":
        """The queue for a radio."""
        return cls(min(round(_SECONDS * sample_rate), _MAX_SAMPLES))

    @property
    def share(self) -> float:
        """How full the queue is, from 0 to 1. It counts as full while it drops chunks."""
        return 1.0 if self._gap else self._held / self._capacity

    def put(self, chunk: Chunk) -> None:
        """Add a chunk, or count it as lost. Never waits."""
        with self._changed:
            if self._held and (self._gap or self._held + len(chunk.samples) > self._capacity):
                self._gap += chunk.span
                self._gap_has_break |= chunk.follows_break
                self.dropped += len(chunk.samples)
                return
            lost, has_break = chunk.lost + self._gap, chunk.follows_break or self._gap_has_break
            self._chunks.append(replace(chunk, lost=lost, follows_break=has_break))
            self._held += len(chunk.samples)
            self._gap, self._gap_has_break = 0, False
            self._changed.notify()

    def get(self, timeout: float) -> Chunk | None:
        """The oldest chunk, or None if none comes within `timeout` seconds."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._chunks, timeout):
                return None
            chunk = self._chunks.popleft()
            self._held -= len(chunk.samples)
            return chunk
