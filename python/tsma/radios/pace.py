"""Notices lost samples that nothing reports, by the pace at which the others arrive."""

import itertools
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..recordings import DEAD_AFTER, Chunk

# Seconds by which a chunk may be late and yet on time. Smaller losses must add up to it. It is
# meant to lie over the jitter of Wi-Fi, and is under one buffer of rtl_tcp at 950 kS/s.
_TOLERANCE = 0.1
# Or this share of a buffer that is only lost whole. A slow link takes almost as long to carry it.
_BUFFER_SHARE = 0.75
_DRIFT = 1e-3  # Of the samples against the clock: a crystal's 100 ppm, NTP's 500 ppm, and room.
_WINDOW = 0.75  # Seconds of samples. They hold the end of an RTL-SDR's buffer at its lowest rate.
_STEADY = 0.03  # Seconds within which a lag stays the same: a chunk's 20 ms, and jitter.
_STAY = 0.5  # Seconds of samples for which it must. Two windows hold buffers that end so far apart.
_FALLING_BEHIND = 4  # Windows in a row, each later than the last. Two stalls make no more than 3.
_SILENCE = 1.0  # Seconds without a chunk after which no verdict is waited for.
_LONGEST_HOLD = DEAD_AFTER - 0.5  # Seconds without a delivery, before the radio would seem dead.


class _Held(NamedTuple):
    chunk: Chunk
    end: float  # Seconds of samples.
    lag: float


class PaceWatch:
    """Passes chunks on to `deliver`, with their true timestamps and with the losses marked.

    A chunk's lag is its arrival by the monotonic `clock`, less the seconds of samples so far.
    Delays only add to it, so the least lag, the floor, dates the samples. Late chunks are held
    back. If their lag falls, they were delayed. If it stays, samples were lost before them.

    If it keeps rising until they are `max_delay` seconds late, that is a loss too. `on_slow` is
    then called with the share of the samples that arrive. `buffer` is the seconds of samples that
    are sent and lost as one, where that is known.
    """

    def __init__(
        self,
        sample_rate: float,
        deliver: Callable[[Chunk], None],
        on_slow: Callable[[float], None],
        max_delay: float = 0.0,
        buffer: float = 0.0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.losses = 0
        self._sample_rate, self._deliver, self._clock = sample_rate, deliver, clock
        self._on_slow, self._max_delay = on_slow, max_delay
        self._tolerance = max(_TOLERANCE, _BUFFER_SHARE * buffer)
        self._lock = threading.RLock()
        self._seconds = 0.0  # Of samples so far.
        self._floor = math.inf
        self._last_arrival = self._last_delivery = clock()
        self._held: deque[_Held] = deque()
        # The least lag of each late window, and the seconds of samples at which it was.
        self._windows: deque[tuple[float, float]] = deque(maxlen=_FALLING_BEHIND)
        self._window_end, self._chunks_in_window = _WINDOW, 0

    def put(self, chunk: Chunk) -> None:
        """Take a chunk that has just arrived, and is dated by that."""
        with self._lock:
            if chunk.follows_gap:  # The radio has reported this loss itself.
                self.flush()
                self._floor = math.inf
            duration = len(chunk.samples) / self._sample_rate
            self._seconds += duration
            self._last_arrival = self._clock()
            lag = self._last_arrival - self._seconds
            self._floor = min(self._floor + _DRIFT * duration, lag)
            self._held.append(_Held(chunk, self._seconds, lag))
            self._chunks_in_window += 1
            if lag <= self._floor + self._tolerance:
                self._catch_up()
            elif self._seconds >= self._window_end:
                self._judge_window()

    def poll(self) -> None:
        """Deliver the chunks that have been held for too long. Any thread may call this."""
        with self._lock:
            now = self._clock()
            if now - self._last_arrival > _SILENCE:
                self.flush()
            elif self._held and now - self._last_delivery > _LONGEST_HOLD:
                self.flush(keep=len(self._held) - 1)

    def flush(self, keep: int = 0) -> None:
        """Deliver the chunks that are held, but for the last `keep`."""
        with self._lock:
            while len(self._held) > keep:
                chunk, _, lag = self._held.popleft()
                timestamp = chunk.timestamp and chunk.timestamp - (lag - self._floor)
                self._deliver(replace(chunk, timestamp=timestamp))
                self._last_delivery = self._last_arrival

    def _begin_window(self) -> None:
        self._window_end, self._chunks_in_window = self._seconds + _WINDOW, 0

    def _catch_up(self) -> None:
        self.flush()
        self._windows.clear()
        self._begin_window()

    def _judge_window(self) -> None:
        window = list(self._held)[-self._chunks_in_window :]
        self._windows.append(min((each.lag, each.end) for each in window))
        lags, ends = zip(*self._windows, strict=True)
        rises = sum(earlier < later for earlier, later in itertools.pairwise(lags))
        least = min(each.lag for each in self._held)
        at_least = [each.end for each in self._held if each.lag < least + _STEADY]
        is_level = len(lags) > 1 and abs(lags[-1] - lags[-2]) < _STEADY
        if is_level and at_least[-1] - at_least[0] >= _STAY:
            self._count_loss(least)
        elif rises == _FALLING_BEHIND - 1 and lags[-1] > self._floor + self._max_delay:
            sampled = ends[-1] - ends[0]
            self._on_slow(sampled / (sampled + lags[-1] - lags[0]))
            self.flush(keep=self._chunks_in_window)
            self._count_loss(lags[-1])
        else:
            self.flush(keep=self._chunks_in_window)
            self._begin_window()

    def _count_loss(self, floor: float) -> None:
        self.losses += 1
        self._floor = floor
        first = self._held[0]
        self._held[0] = first._replace(chunk=replace(first.chunk, follows_break=True))
        self._catch_up()
