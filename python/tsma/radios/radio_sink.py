"""Samples to a radio."""

import itertools
import time
from collections.abc import Iterator

import numpy as np

from ..arrays import Complexes
from ..errors import RunError
from ..recordings.source import HEARTBEAT, NO_SAMPLES
from .radio import DEAD_AFTER, Radio, RadioSettings, gr, stop_flowgraph
from .tuning import Needs

_DRIVER_BUFFER = 1 << 17  # Samples. A HackRF sends only full buffers of this size,
_DRIVER_QUEUE = 16 * _DRIVER_BUFFER  # and its driver queues up to 15 of them.
_BUFFER = 0.25  # Seconds of samples that are ready while Python is busy.
_WORK_DONE = -1
_SILENCE = np.zeros(1 << 14, np.complex64)


class RadioSink:
    """A transmitter at the lowest rate that serves, and at its lowest gain unless told.

    It is tuned to the channel itself, which keeps its carrier leak and its image in the band.
    """

    def __init__(self, settings: RadioSettings, needs: Needs) -> None:
        self._radio = radio = Radio(settings, transmits=True)
        rate = settings.sample_rate or needs.lowest_rate(radio.rates, 0.0)
        radio.set_up(rate, needs.profile.centre_frequency)
        self.sample_rate = radio.sample_rate
        self.description = radio.description
        self._failure: Exception | None = None

    def send(self, chunks: Iterator[Complexes]) -> None:
        """Send one continuous stream, and return once all of it has left the radio."""
        feed = _Feed(self._followed_by_silence(chunks))
        feed.set_min_output_buffer(0, round(_BUFFER * self.sample_rate))
        flowgraph = gr.top_block("tsma tx", catch_exceptions=True)
        flowgraph.connect(feed, self._radio.block)
        flowgraph.start()
        try:
            taken, waits = 0, 0
            while not (feed.has_ended and taken >= feed.samples):
                time.sleep(HEARTBEAT)
                before, taken = taken, self._radio.block.nitems_read(0)
                waits = 0 if taken > before else waits + 1
                if waits * HEARTBEAT >= DEAD_AFTER:
                    raise RunError(
                        f"the radio took no samples for {DEAD_AFTER:g} s. Check its cable and "
                        "its power, and plug it in again."
                    )
        finally:
            stop_flowgraph(flowgraph)
        if self._failure:
            raise self._failure

    def _followed_by_silence(self, chunks: Iterator[Complexes]) -> Iterator[Complexes]:
        """gr-soapy's `stop` discards what the driver holds, so zeros must push the signal out."""
        began, queued = time.monotonic(), 0.0
        try:
            for chunk in chunks:
                # What the driver has taken ahead of real time is the depth of its queue.
                due = (time.monotonic() - began) * self.sample_rate
                queued = max(queued, self._radio.block.nitems_read(0) - due)
                yield chunk
        except Exception as error:  # The scheduler would swallow it, and cut a burst.
            self._failure = error
        padding = min(queued, _DRIVER_QUEUE) + 2 * _DRIVER_BUFFER
        yield from itertools.repeat(_SILENCE, int(padding // len(_SILENCE)) + 1)


class _Feed(gr.sync_block):
    """Puts out the samples of an iterator."""

    def __init__(self, chunks: Iterator[Complexes]) -> None:
        super().__init__("tsma radio feed", in_sig=None, out_sig=[np.complex64])
        self.samples = 0
        self.has_ended = False
        self._chunks = chunks
        self._pending = NO_SAMPLES

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        if not len(self._pending):
            self._pending = next(filter(len, self._chunks), NO_SAMPLES)
        if not len(self._pending):
            self.has_ended = True
            return _WORK_DONE
        count = min(len(self._pending), len(output_items[0]))
        output_items[0][:count] = self._pending[:count]
        self._pending = self._pending[count:]
        self.samples += count
        return count
