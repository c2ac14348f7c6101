"""Converts the seconds of a source to the time of day."""

from collections import deque

from ..recordings import Chunk

_SPAN = 1.0  # Seconds of samples that share one lead. A crystal drifts by 0.1 ms in them.
_REMEMBERED = 600  # Leads. That covers far more time than the longest telegram.


class WallClock:
    """Follows the chunks' timestamps, so that neither a loss nor a crystal's error adds up."""

    def __init__(self) -> None:
        # Pairs of a source's time and the seconds by which the time of day leads from then on.
        self._leads: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)
        self._follows_gap = True

    def add(self, time: float, chunk: Chunk) -> None:
        """Take a chunk whose samples begin at `time`."""
        self._follows_gap |= chunk.follows_gap
        if chunk.timestamp is None or not len(chunk.samples):
            return
        lead = chunk.timestamp - time
        if not self._follows_gap and time < self._leads[-1][0] + _SPAN:
            # A radio's samples are stamped on arrival, so the earliest stamp is the truest.
            time, earlier = self._leads.pop()
            lead = min(lead, earlier)
        self._leads.append((time, lead))
        self._follows_gap = False

    def timestamp(self, time: float) -> float | None:
        """A time of the source in seconds since 1970, or None if no chunk had a timestamp."""
        for start, lead in reversed(self._leads):
            if start <= max(time, 0):
                return time + lead
        return None
