"""Finds the steps of the clock that dates live samples, as when it is first set after a boot."""

import math
import time

_WINDOW = 1.0  # Seconds of samples. They hold the end of an RTL-SDR's buffer at its lowest rate.
_STEADY = 0.1  # Seconds by which two windows' leads may differ. Those of a backlog differ by 1.
_STEP = 0.5  # Seconds. Less may be a delay of one such buffer.
_MAX_DELAY = 10.0  # Seconds. An RTL-SDR's driver holds 8 s of samples at 250 kS/s.


def _boot_time() -> float:
    """When the computer started, by its clock as it is now. Only a step changes it."""
    return time.time() - time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class StepWatch:
    """A chunk's lead is its timestamp less the seconds of samples before it.

    A delay raises it for a while and a crystal's error moves it slowly, but a step moves it for
    good. The methods return the seconds of a step that they have found, or 0.

    Across a gap, leads cannot be compared. If the stamps are this computer's (`is_live`), its
    clock is asked instead.
    """

    def __init__(self, is_live: bool) -> None:
        self._is_live = is_live
        self._usual: float | None = None  # The lead, since the last gap.
        self._last = self._booted = 0.0
        self._least = self._least_before = math.inf  # Leads, of this window and the last.
        self._seconds = 0.0  # Of this window.

    def add(self, lead: float, seconds: float) -> float:
        """Take a chunk of so many seconds."""
        if self._usual is None:
            self._usual, self._least, self._least_before = lead, math.inf, math.inf
        self._last, self._booted = lead, _boot_time()
        self._least = min(self._least, lead)
        self._seconds += seconds
        step = 0.0
        if self._seconds >= _WINDOW:
            if abs(self._least - self._least_before) < _STEADY:
                step, self._usual = self._least - self._usual, self._least
            self._least_before, self._least, self._seconds = self._least, math.inf, 0.0
        return step if abs(step) > _STEP else 0.0

    def interrupt(self) -> float:
        """Take a gap or the end, before which the last leads have had no time to settle."""
        if self._usual is None:
            return 0.0
        jump, self._usual = self._last - self._usual, None
        step = 0.0 if -_STEP < jump < _MAX_DELAY else jump
        since = _boot_time() - self._booted
        return step + (since if self._is_live and abs(since) > _STEP else 0.0)
