"""Samples to a radio."""

import itertools
import math
import time
from collections.abc import Iterator

import numpy as np

from ..arrays import Complexes
from ..errors import RunError
from ..recordings import DEAD_AFTER, HEARTBEAT, NO_SAMPLES
from .radio import Radio, gr, stop_flowgraph
from .tuning import Needs, RadioSettings

_UNSEEN_QUEUE = 1 << 18  # Samples that a radio is taken to hold beyond what can be measured,
_LONGEST_QUEUE = 1 << 21  # and the most that is believed of that measurement.
_BUFFER = 0.25  # Seconds of samples that are ready while Python is busy.
_WORK_DONE = -1
_SILENCE = np.zeros(1 << 14, np.complex64)


class RadioSink(Radio):
    """A transmitter at the lowest sufficient rate, and at its lowest gain unless one is set."""

    def __init__(self, settings: RadioSettings, needs: Needs) -> None:
        super().__init__(settings, transmits=True)
        self.set_up(needs)
        self._failure: Exception | None = None

    def send(self, chunks: Iterator[Complexes]) -> None:
        """Send one continuous stream, and return once all of it has left the radio."""
        feed = _Feed(self._between_silences(chunks))
        feed.set_min_output_buffer(0, round(_BUFFER * self.sample_rate))
        # A HackRF's driver repeats samples if it times out in the middle of a buffer.
        whole = self.quirks.transmit_buffer
        self.block.set_output_multiple(whole)
        flowgraph = gr.top_block("tsma tx")
        flowgraph.connect(feed, self.block)
        flowgraph.start()
        try:
            taken, waits = 0, 0
            while not (feed.has_ended and taken > feed.nitems_written(0) - whole):
                time.sleep(HEARTBEAT)
                before, taken = taken, self.block.nitems_read(0)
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

    def _between_silences(self, chunks: Iterator[Complexes]) -> Iterator[Complexes]:
        """Zeros first fill the driver's queue, so that it does not run dry in the first burst.

        gr-soapy's `stop` discards what the driver holds, so zeros must also push the signal out.
        """
        known = self.quirks.transmit_queue
        began, queued = time.monotonic(), 0.0
        yield from _silence(known)
        try:
            for chunk in chunks:
                # What the driver has taken ahead of real time is the depth of its queue.
                due = (time.monotonic() - began) * self.sample_rate
                queued = max(queued, self.block.nitems_read(0) - due)
                yield chunk
        except Exception as error:  # The scheduler would swallow it, and cut a burst.
            self._failure = error
        yield from _silence((known or min(queued, _LONGEST_QUEUE)) + _UNSEEN_QUEUE)


def _silence(samples: float) -> Iterator[Complexes]:
    return itertools.repeat(_SILENCE, math.ceil(samples / len(_SILENCE)))


class _Feed(gr.sync_block):
    """Puts out the samples of an iterator."""

    def __init__(self, chunks: Iterator[Complexes]) -> None:
        super().__init__("tsma radio feed", in_sig=None, out_sig=[np.complex64])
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
        return count
