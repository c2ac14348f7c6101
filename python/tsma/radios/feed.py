"""Reads a radio's samples from its worker process, and reopens a radio that was lost."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..errors import RunError, UserError
from ..recordings import HEARTBEAT, NO_SAMPLES, Chunk, Source
from .process import END, MORE, STOP, RadioProcess
from .tuning import Needs, RadioSettings

_FIRST_PAUSE, _LAST_PAUSE = 1.0, 30.0  # Seconds before the radio is opened again. They double.
_STABLE_AFTER = 15.0  # Seconds of samples after which the pause goes back to its first value.
_FLUSH = 1.0  # Seconds of silence that bring out the telegrams which came just before a loss.
_DRAINING = 3.0  # Seconds to wait, after a stop, for the worker's remaining samples.

_log = logging.getLogger(__name__)


class RadioFeed(Source):
    """Call `open` first. With `reconnects`, it waits for a radio that is absent or lost."""

    is_radio = True
    overflows = dropped = 0

    def __init__(self, settings: RadioSettings, needs: Needs, reconnects: bool) -> None:
        self.name = settings.device
        self.ppm = settings.ppm
        self._settings, self._needs, self._reconnects = settings, needs, reconnects
        self._process: RadioProcess | None = None
        self._pause, self._last_warning = _FIRST_PAUSE, ""
        self._failure: RunError | None = None

    def open(self, on_wait: Callable[[], None]) -> None:
        """Return once the radio is set up, or after `stop`. `on_wait` is called meanwhile."""
        for _ in self._connect(RunError if self._reconnects else ()):
            on_wait()

    def give_up(self, trouble: RunError) -> None:
        self._failure = trouble

    def chunks(self) -> Iterator[Chunk]:
        """The samples, until `stop`. A radio that is lost raises RunError, unless it reconnects."""
        while self._process:
            try:
                yield from self._stream(self._process)
                return
            except RunError as loss:
                if not self._reconnects:
                    raise
                self.is_open = False
                yield Chunk(NO_SAMPLES, self.frequencies[0], round(_FLUSH * self.sample_rate))
                waiting = self._recover(loss)
            yield from (Chunk(NO_SAMPLES, self.frequencies[0]) for _ in waiting)

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.close()

    def _recover(self, loss: RunError) -> Iterator[None]:
        yield from self._wait(loss)
        # A radio that is coming back may refuse what it took before.
        yield from self._connect(UserError)
        if self._process:
            self.reconnections += 1
            self._last_warning = ""
            _log.info("the radio is open again: %s", self.description)

    def _connect(self, retried: type[Exception] | tuple[()]) -> Iterator[None]:
        """Open the radio, and try again after the `retried` errors. Yields while it waits."""
        while not self.is_stopping:
            try:
                self._process = RadioProcess(self._settings, self._needs, transmits=False)
                while not (self.is_stopping or (opened := self._process.poll())):
                    yield
            except retried as error:
                yield from self._wait(error)
                continue
            if self.is_stopping:
                self.close()
            else:
                self.sample_rate, frequency, self.description = opened
                self.frequencies, self._failure, self.is_open = (frequency,), None, True
            return

    def _wait(self, cause: Exception) -> Iterator[None]:
        """Close the radio and pause before the next attempt. Yields at each heartbeat."""
        if str(cause) != self._last_warning:  # Each cause is logged only once.
            self._last_warning = str(cause)
            _log.warning("%s Trying again in %g s, and then less often.", cause, self._pause)
        self.close()
        for _ in range(round(self._pause / HEARTBEAT)):
            if not self.is_stopping:
                time.sleep(HEARTBEAT)
                yield
        self._pause = min(2 * self._pause, _LAST_PAUSE)

    def _stream(self, process: RadioProcess) -> Iterator[Chunk]:
        earlier_overflows, earlier_dropped = self.overflows, self.dropped
        needs_break, samples, waited = self.reconnections > 0, 0, None
        process.send(MORE)
        while not self._failure:
            if self.is_stopping and waited is None:
                process.send(STOP)
                waited = 0.0
            if (message := process.poll()) == END:
                return
            chunk = Chunk(NO_SAMPLES, self.frequencies[0])
            if message:
                chunk, overflows, dropped, self.backlog = message
                self.overflows = earlier_overflows + overflows
                self.dropped = earlier_dropped + dropped
            elif waited is not None and (waited := waited + HEARTBEAT) > _DRAINING:
                return
            samples += len(chunk.samples)
            if samples > _STABLE_AFTER * self.sample_rate:
                self._pause = _FIRST_PAUSE
            is_break = chunk.follows_break or needs_break
            needs_break = False
            yield replace(chunk, follows_break=is_break, sample_rate=self.sample_rate)
        raise self._failure
