"""Samples from a radio."""

import logging
import time
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Complexes
from ..recordings.source import HEARTBEAT, NO_SAMPLES, Chunk
from .backlog import Backlog
from .radio import Radio, gr, running
from .tags import OverflowReader, split_at_tags
from .tuning import Needs, RadioSettings

_BACKLOG_SECONDS = 8.0
_MAX_BACKLOG_SAMPLES = 10_000_000  # 80 MB
# The tap takes samples in chunks, and GNU Radio buffers them while Python is busy.
_CHUNK_SECONDS, _BUFFER_SECONDS = 0.02, 0.5

_log = logging.getLogger(__name__)


class RadioSource(Radio):
    """A radio at the lowest sufficient rate, tuned so that its DC spike misses the channel."""

    def __init__(self, settings: RadioSettings, needs: Needs) -> None:
        super().__init__(settings, needs, transmits=False)
        if not needs.is_clear_of_dc(needs.profile.centre_frequency - self.frequency):
            _log.warning("at this rate and tuning, the radio's DC spike can fall on a carrier")
        rate = self.sample_rate
        self.backlog = Backlog(min(round(_BACKLOG_SECONDS * rate), _MAX_BACKLOG_SAMPLES))
        self.tap = _Tap(self.backlog, self.frequency, rate)
        self.tap.set_output_multiple(max(round(_CHUNK_SECONDS * rate), 1))
        self.block.set_min_output_buffer(0, round(_BUFFER_SECONDS * rate))

    def chunks(self, should_stop: Callable[[], object]) -> Iterator[Chunk]:
        """The samples until `should_stop`, and then those that still wait."""
        with running(self.block, self.tap):
            while not should_stop():
                yield self.backlog.get(HEARTBEAT) or Chunk(NO_SAMPLES, self.frequency)
        while chunk := self.backlog.get(0):
            yield chunk


class _Tap(gr.sync_block):
    """Hands the stream to a backlog, and marks where the radio overflowed."""

    def __init__(self, backlog: Backlog, frequency: float, sample_rate: float) -> None:
        super().__init__("tsma radio tap", in_sig=[np.complex64], out_sig=None)
        self.reader = OverflowReader()
        self._backlog = backlog
        self._frequency = frequency
        self._sample_rate = sample_rate

    def work(self, input_items: list[Complexes], output_items: list[Complexes]) -> int:
        reader, rate = self.reader, self._sample_rate
        # The time is read here, since samples may wait for seconds in the backlog.
        timestamp = time.time() - len(input_items[0]) / rate
        for tags, samples in split_at_tags(self, input_items[0]):
            earlier_overflows = reader.overflows
            lost = round(reader.read(tags, rate) * rate) if tags else 0
            is_break = reader.overflows > earlier_overflows and not lost
            self._backlog.put(Chunk(samples, self._frequency, lost, is_break, timestamp=timestamp))
            reader.now += len(samples) / rate
            timestamp += len(samples) / rate
        return len(input_items[0])
