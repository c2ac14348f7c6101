"""Reads a radio's samples from its worker process or its server, and reopens a lost radio."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..errors import RunError, UserError
from ..recordings import HEARTBEAT, NO_SAMPLES, Chunk, Source
from .process import END, MORE, STOP, RadioProcess
from .rtl_tcp.address import is_rtl_tcp
from .rtl_tcp.client import RtlTcpClient
from .tuning import Needs, RadioSettings

_FIRST_PAUSE, _LAST_PAUSE = 1.0, 30.0  # Seconds before the radio is opened again. They double.
_STABLE_AFTER = 15.0  # Seconds of samples after which the pause goes back to its first value.
_FLUSH = 1.0  # Seconds of silence that bring out the telegrams which came just before a loss.
_DRAINING = 3.0  # Seconds to wait, after a stop, for the worker's remaining samples.

_log = logging.getLogger(__name__)


class RadioFeed(Source):
    """Call `open` first. With `reconnects`, it waits for a radio that is absent or lost.

    Any one thread may call `open` and `chunks`, and any other the remaining methods.
    """

    is_radio = True
    is_open = False
    overflows = dropped = 0

    def __init__(self, settings: RadioSettings, needs: Needs, reconnects: bool) -> None:
        self.name = settings.device
        self.ppm = settings.ppm
        self._settings, self._needs, self._reconnects = settings, needs, reconnects
        self._link: RadioProcess | RtlTcpClient | None = None
        self._link_lock = threading.Lock()  # So that no thread closes it while another uses it.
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
        while self._link:
            try:
                with self._naming_errors():
                    yield from self._stream()
                return
            except RunError as loss:
                if not self._reconnects:
                    raise
                self.is_open = False
                yield Chunk(NO_SAMPLES, self.frequencies[0], round(_FLUSH * self.sample_rate))
                waiting = self._recover(loss)
            yield from (Chunk(NO_SAMPLES, self.frequencies[0]) for _ in waiting)

    def close(self) -> None:
        self.stop()
        self._release()

    def _release(self) -> None:
        link, self._link = self._link, None
        if link:
            with self._link_lock:
                link.close()

    def _poll(self, request: str | None = None) -> Any:
        """Send any request, and return the radio's next message. That is END after `close`."""
        with self._link_lock:
            if not (link := self._link):
                return END
            if request:
                link.send(request)
            return link.poll()

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            raise type(error)(self._settings.named(str(error))) from None

    def _recover(self, loss: RunError) -> Iterator[None]:
        yield from self._wait(loss)
        # A radio that is coming back may refuse what it took before.
        yield from self._connect(UserError)
        if self._link:
            self.reconnections += 1
            self._last_warning = ""
            _log.info("the radio is open again: %s", self.description)

    def _connect(self, retried: type[Exception] | tuple[()]) -> Iterator[None]:
        """Open the radio, and try again after the `retried` errors. Yields while it waits."""
        while not self.is_stopping:
            try:
                with self._naming_errors():
                    if is_rtl_tcp(self.name):
                        self._link = RtlTcpClient(self._settings, self._needs)
                    else:
                        self._link = RadioProcess(self._settings, self._needs, transmits=False)
                    while not (self.is_stopping or (opened := self._poll())):
                        yield
            except retried as error:
                yield from self._wait(error)
                continue
            if self.is_stopping:
                self._release()
            else:
                self.sample_rate, frequency, self.description = opened
                self.frequencies, self._failure, self.is_open = (frequency,), None, True
            return

    def _wait(self, cause: Exception) -> Iterator[None]:
        """Close the radio and pause before the next attempt. Yields at each heartbeat."""
        if str(cause) != self._last_warning:  # Each cause is logged only once.
            self._last_warning = str(cause)
            _log.warning("%s Trying again in %g s, and then less often.", cause, self._pause)
        self._release()
        for _ in range(round(self._pause / HEARTBEAT)):
            if not self.is_stopping:
                time.sleep(HEARTBEAT)
                yield
        self._pause = min(2 * self._pause, _LAST_PAUSE)

    def _stream(self) -> Iterator[Chunk]:
        earlier_overflows, earlier_dropped = self.overflows, self.dropped
        needs_break, samples, waited = self.reconnections > 0, 0, None
        request: str | None = MORE
        while not self._failure:
            if self.is_stopping and waited is None and not request:
                request, waited = STOP, 0.0
            message, request = self._poll(request), None
            if message == END:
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
