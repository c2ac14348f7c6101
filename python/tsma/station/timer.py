"""Paces what is to be done every so often."""

from collections.abc import Callable

#: Gives seconds from any origin, as `time.monotonic` does.
Clock = Callable[[], float]


class Timer:
    """Is due every `period` seconds, and the first time after `delay` if that is given."""

    def __init__(self, clock: Clock, period: float, delay: float | None = None) -> None:
        self._clock, self._period = clock, period
        self._due = clock() + (period if delay is None else delay)

    def is_due(self) -> bool:
        """Whether the time has come. If so, the next period begins."""
        if self._clock() < self._due:
            return False
        self._due = self._clock() + self._period
        return True
