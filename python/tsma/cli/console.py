"""The terminal of a command that runs until it is stopped."""

import json
import select
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from ..blueprints import Reading
from ..errors import printable

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Seconds between updates: in place on a terminal, and as new lines in a log.
_TERMINAL_PERIOD, _LOG_PERIOD = 0.5, 5.0
_ECHO = 0.5  # Seconds. `timeout` sends its signal twice: to the process, and to its group.
_BAR = "{percentage:3.0f}%|{bar}| {n:.0f}/{total:.0f} s [{elapsed}<{remaining}]"
_TO_SECONDS = len("2024-05-01T12:00:00")
_UNITS = {"frequency_offset": "{:+z.0f} Hz", "esn0": "{:.1f} dB", "level": "{:.1f} dBFS"}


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


@contextmanager
def calling_on_hangup(call: Callable[[], None]) -> Iterator[None]:
    """SIGHUP calls `call`. If it came from a terminal that is gone, the output shows that."""
    usual = signal.signal(signal.SIGHUP, lambda _number, _frame: call())
    try:
        yield
    finally:
        signal.signal(signal.SIGHUP, usual)


def print_result(line: str) -> None:
    """Print a line to standard output at once, clear of the status line."""
    with tqdm.external_write_mode():
        print(line, flush=True)


def print_telegram(fields: Mapping[str, Any], as_json: bool) -> None:
    """Print a telegram as one line.

    >>> print_telegram({"time": 2.5, "payload": "4869", "esn0": 9.0}, as_json=False)
        2.500 s  payload 4869  esn0 9.0 dB
    """
    if as_json:
        print_result(json.dumps(fields))
        return
    words = [f"{fields['time']:9.3f} s"]
    if "datetime" in fields:
        words.append(fields["datetime"][:_TO_SECONDS].replace("T", " "))
    for name, value in fields.items():
        if name == "values":
            words.append(f"values {', '.join(Reading(value, fields['units']).lines()) or '(none)'}")
        elif value is True:
            words.append(name)
        elif name not in ("time", "datetime", "units") and value != []:
            text = (
                ",".join(value) if isinstance(value, list) else _UNITS.get(name, "{}").format(value)
            )
            words.append(f"{name.removeprefix('frequency_')} {printable(text) or '(empty)'}")
    print_result("  ".join(words))


def check_output_is_read() -> None:
    """Raise BrokenPipeError if the reader of standard output has gone, without writing to it."""
    try:
        descriptor = sys.stdout.fileno()
    except OSError:  # Replaced by an object, when we are called from Python.
        return
    poll = select.poll()
    poll.register(descriptor, select.POLLERR)
    if any(events & select.POLLERR for _, events in poll.poll(0)):
        raise BrokenPipeError


class StatusLine:
    """A line of status on standard error, under a progress bar if `total` seconds are known.

    A short run shows neither.
    """

    def __init__(self, total: float | None, is_shown: bool) -> None:
        self._total = total
        self._is_shown = is_shown
        self._is_terminal = sys.stderr.isatty()
        self._period = _TERMINAL_PERIOD if self._is_terminal else _LOG_PERIOD
        self._began = time.monotonic()
        self._due = self._began + self._period
        self._lines: list[tqdm] = []

    def update(self, seconds: float, status: Callable[[], str]) -> None:
        """Show the status after `seconds` of samples, if it is time to."""
        now = time.monotonic()
        if now < self._due or not self._is_shown:
            return
        self._due = now + self._period
        texts = [status()]
        if self._total:
            done, elapsed = min(seconds, self._total), now - self._began
            texts.insert(0, tqdm.format_meter(done, self._total, elapsed, 60, bar_format=_BAR))
        if not self._is_terminal:
            print("  ".join(texts), file=sys.stderr)
            return
        self._lines = self._lines or [
            tqdm(bar_format="{desc}", position=row, leave=False, dynamic_ncols=True)
            for row in range(len(texts))
        ]
        for line, text in zip(self._lines, texts, strict=True):
            line.set_description_str(text)

    def close(self) -> None:
        """Take it off the screen."""
        while self._lines:
            self._lines.pop().close()
