"""Samples from a radio."""

import time
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Complexes
from ..recordings import HEARTBEAT, NO_SAMPLES, Chunk, Source
from .backlog import CHUNK_SECONDS, Backlog
from .pace import PaceWatch
from .radio import Radio, gr, stop_flowgraph
from .tags import OverflowReader, split_at_tags
from .tuning import Needs, RadioSettings

_BUFFER_SECONDS = 0.5  # Of samples that GNU Radio holds while Python is busy.


class RadioSource(Source):
    """A radio at the lowest sufficient rate, tuned so that its DC spike misses the channel."""

    is_radio = True

    def __init__(self, settings: RadioSettings, needs: Needs) -> None:
        self._radio = radio = Radio(settings, transmits=False)
        radio.set_up(needs)
        self.sample_rate = rate = radio.sample_rate
        self.ppm = settings.ppm
        self.frequencies = (radio.frequency,)
        self.description = radio.description

        self._backlog = Backlog.at_rate(rate)
        # `chunks` logs it, since a worker's log and its samples share one connection.
        self._arriving_share: deque[float] = deque(maxlen=1)
        self._pace = PaceWatch(rate, self._backlog.put, self._arriving_share.append)
        deliver = self._backlog.put if radio.quirks.reports_losses else self._pace.put
        self._tap = _Tap(deliver, radio.frequency, rate)
        self._tap.set_output_multiple(max(round(CHUNK_SECONDS * rate), 1))
        radio.block.set_min_output_buffer(0, round(_BUFFER_SECONDS * rate))
        self._flowgraph = gr.top_block("tsma rx")
        self._flowgraph.connect(radio.block, self._tap)
        self._is_running = False

    @property
    def overflows(self) -> int:
        return self._tap.reader.overflows + self._pace.losses

    @property
    def dropped(self) -> int:
        return self._backlog.dropped

    def chunks(self) -> Iterator[Chunk]:
        """The samples, until `stop`."""
        self._is_running = True
        self._flowgraph.start()
        while not self.is_stopping:
            self._pace.poll()
            if self._arriving_share:
                self._radio.warn_of_losses(self._arriving_share.pop())
            chunk, self.backlog = self._backlog.get(HEARTBEAT), self._backlog.share
            yield chunk or Chunk(NO_SAMPLES, self.frequencies[0])
        self.close()
        self._pace.flush()
        while chunk := self._backlog.get(0):
            yield chunk

    def close(self) -> None:
        if self._is_running:
            self._is_running = False
            stop_flowgraph(self._flowgraph)


class _Tap(gr.sync_block):
    """Hands the stream on in chunks, and marks where the radio overflowed."""

    def __init__(
        self, deliver: Callable[[Chunk], None], frequency: float, sample_rate: float
    ) -> None:
        super().__init__("tsma radio tap", in_sig=[np.complex64], out_sig=None)
        self.reader = OverflowReader()
        self._deliver = deliver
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
            self._deliver(Chunk(samples, self._frequency, lost, is_break, timestamp=timestamp))
            reader.now += len(samples) / rate
            timestamp += len(samples) / rate
        return len(input_items[0])
