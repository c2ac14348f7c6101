"""Dates the samples of a pipe by their arrival, if they come at their real pace."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ...errors import UserError
from ..source import Chunk

_WINDOW = 0.5  # Seconds at least. A window ends with a wait, so it holds a writer's whole blocks.
_WINDOWS = 3  # Whose least lags must agree. Two could lie on either side of one pause.
_STEADY = 0.1  # Seconds by which they may differ: a busy computer's jitter, or 10 % of the pace.
_WAIT = 0.1  # Of a chunk's duration. Reading from a pipe that is full takes far less.
_LATE = 0.25  # Seconds over the floor, which is well beyond the jitter.
# Chunks are held for no longer than the windows take if a writer's blocks last _PAUSE seconds.
_PAUSE = 1.5
_MAX_HOLD = _WINDOWS * _PAUSE
_MAX_BACKLOG = 3.0  # Seconds that a live writer may have saved up while this program started.
_MAX_HELD = 1 << 22  # Samples: 32 MiB, or the windows at an RTL-SDR's 2.4 MS/s.


class ArrivalClock:
    """A chunk's lag is its arrival by the steady `clock`, less the seconds of samples so far.

    Delays only add to it. So the pace is real if the least lag, the floor, stays the same, and the
    floor dates the samples. The first chunks are held back until that shows, and so are late ones:
    if their lag falls they were delayed, and if it stays, samples were lost before them.
    """

    def __init__(
        self,
        sample_rate: float,
        clock: Callable[[], float] = time.monotonic,
        time_of_day: Callable[[], float] = time.time,
    ) -> None:
        self._rate, self._clock, self._time_of_day = sample_rate, clock, time_of_day
        self._seconds = 0.0  # Of samples so far.
        self._floor: float | None = None  # Once the pace has been real.
        self._is_first_hold = True
        self._follows_loss = False
        self._held: deque[tuple[Chunk, float]] = deque()  # Each with the seconds before it.
        self._held_samples = 0
        self._held_since = self._last_arrival = self._window_start = -math.inf
        self._lag = math.inf  # Of the last chunk.
        self._least_lags = deque([math.inf], maxlen=_WINDOWS)  # The last is the open window's.

    def dated(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        """The same samples. A chunk that has a timestamp keeps it."""
        asked, waited = self._clock(), 0.0
        try:
            for chunk in chunks:
                now = self._clock()
                waited += now - asked
                if chunk.timestamp is not None:
                    yield from self._release()
                    yield chunk
                elif chunk.span or chunk.follows_break:
                    self._hold(chunk, now, waited)
                    waited = 0.0
                else:
                    yield chunk
                if self._held and self._is_settled(now):
                    yield from self._release()
                asked = self._clock()
        except UserError:
            yield from self._release()
            raise
        yield from self._release()

    def _hold(self, chunk: Chunk, now: float, waited: float) -> None:
        rate = chunk.sample_rate or self._rate
        if now >= self._window_start + _WINDOW and waited > _WAIT * chunk.span / rate:
            self._end_window(now)
        if not self._held:
            self._held_since = now
        self._held.append((chunk, self._seconds + chunk.lost / rate))
        self._held_samples += len(chunk.samples)
        self._seconds += chunk.span / rate
        self._last_arrival, self._lag = now, now - self._seconds
        self._least_lags[-1] = min(self._least_lags[-1], self._lag)
        if self._floor is not None:
            self._floor = min(self._floor, self._lag)

    def _end_window(self, now: float) -> None:
        lags = self._least_lags
        if len(lags) == _WINDOWS and max(lags) - min(lags) < _STEADY:
            self._follows_loss |= self._floor is not None and min(lags) > self._floor + _LATE
            self._floor = min(lags)
        lags.append(math.inf)
        self._window_start = now

    def _is_settled(self, now: float) -> bool:
        """Whether the held chunks can be dated, or should wait no longer."""
        held_for = now - self._held_since
        if held_for > _MAX_HOLD or now - self._last_arrival > _PAUSE:
            if self._floor is not None:  # They have not caught up, so their arrival is all we know.
                self._floor = self._least_lags[-1]
            return True
        if self._held_samples > _MAX_HELD:
            return True
        if self._floor is None:
            return not self._is_first_hold or self._seconds - held_for > _MAX_BACKLOG
        return self._lag < self._floor + _LATE

    def _release(self) -> Iterator[Chunk]:
        self._is_first_hold, self._held_samples = False, 0
        while self._held:
            chunk, start = self._held.popleft()
            if self._floor is not None:
                timestamp = self._time_of_day() - self._clock() + self._floor + start
                is_break, self._follows_loss = chunk.follows_break or self._follows_loss, False
                chunk = replace(chunk, timestamp=timestamp, follows_break=is_break)
            yield chunk
