"""The signals of a command that runs until it is stopped."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Seconds in which a second signal counts as the first. `timeout` sends its signal twice: to the
# process, and to its group.
_ECHO = 0.5


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and SIGTERM call `stop`. If one comes again later, it interrupts."""
    times: list[float] = []

    def handle(_number: int, _frame: object) -> None:
        times.append(time.monotonic())
        if times[-1] - times[0] > _ECHO:
            raise KeyboardInterrupt
        stop()

    usual = {number: signal.signal(number, handle) for number in _SIGNALS}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
