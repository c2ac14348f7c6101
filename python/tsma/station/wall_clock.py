"""From the seconds of a source to the time of day."""

from collections import deque

from ..recordings.source import Chunk

_SPAN = 1.0  # Seconds of samples that share one reading. A crystal drifts by 0.1 ms in them.
_REMEMBERED = 600  # Readings; far more than the longest telegram spans.


class WallClock:
    """Follows the chunks' timestamps, so that neither a loss nor a crystal's error adds up."""

    def __init__(self) -> None:
        # From each of the source's times on, how many seconds the time of day is ahead of it.
        self._leads: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)
        self._is_broken = True

    def note(self, time: float, chunk: Chunk) -> None:
        """Take a chunk whose samples begin at `time`."""
        self._is_broken |= bool(chunk.lost or chunk.follows_break)
        if chunk.timestamp is None or not len(chunk.samples):
            return
        lead = chunk.timestamp - time
        if not self._is_broken and time < self._leads[-1][0] + _SPAN:
            # A radio's samples are stamped on arrival, so the earliest stamp is the truest.
            time, earlier = self._leads.pop()
            lead = min(lead, earlier)
        self._leads.append((time, lead))
        self._is_broken = False

    def timestamp(self, time: float) -> float | None:
        """In seconds since 1970, if the source told it by then."""
        leads = (lead for start, lead in reversed(self._leads) if start <= max(time, 0))
        return next((time + lead for lead in leads), None)
