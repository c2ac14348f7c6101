"""Gathers what a receiver hears for a picture, in the same memory however long it listens."""

import logging
import math
from collections import deque
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import printable
from ...modem import SyncEstimate
from ...station import Chunk, Output, Source, Station, Status, Telegram
from ...statistics import EvenSample
from ...units import MAX_SAMPLE_RATE
from ..diagnosis import Diagnosis
from ..spectrogram import Spectrogram
from .raster import Raster

DETAIL_SECONDS = 10.0

_ROW, _MAX_ROWS = 600.0, 2048  # Hz: a quarter of a burst's width.
_REACH = 1.25e6  # Hz from the channel: all that an RTL-SDR hears.
_LOWEST_RATE = 16 * _ROW  # S/s. Below it, a Spectrogram's slots are too long.
_MAX_MARKS = 1000  # Of each kind, in each panel.
_LOUD = 12.0  # dB above the median.

_log = logging.getLogger(__name__)


class Mark(NamedTuple):
    """The bursts of a telegram, or of a candidate that failed."""

    starts: Floats  #: (bursts,), in seconds
    frequencies: Floats  #: (bursts,), in Hz
    telegram: Telegram | None = None
    number: int = 0  #: among those of its kind, from 0


class Strip(NamedTuple):
    """The spectrogram of one chunk."""

    times: Floats  #: (slots,), in seconds
    levels: Floats  #: (slots, rows), in dB
    loud: int  #: how many of the levels stand out


class Detail(NamedTuple):
    """Some seconds at full resolution."""

    score: tuple[int, int, int]  #: telegrams, failed candidates, and cells that stand out
    start: float
    strips: list[Strip]
    marks: list[Mark]


class Sketch(Output):
    """The `whole` run, and the `detail` of the seconds in which the most happened.

    At the end it is drawn into `path`, under the source's name and the advice of the `diagnosis`.
    """

    is_destination = True

    def __init__(self, station: Station, path: Path, diagnosis: Diagnosis) -> None:
        super().__init__(station)
        self._path, self._diagnosis = path, diagnosis

    def on_start(self, source: Source) -> None:
        self._title = source.title
        self.profile = self.station.setup.profile
        self.low, self.high = self._band(source)  #: Hz
        self.rows = min(math.ceil((self.high - self.low) / _ROW), _MAX_ROWS)
        self.row_height = (self.high - self.low) / self.rows  #: Hz
        self.whole = Raster(self.rows)
        self.decoded, self.failed = EvenSample[Mark](_MAX_MARKS), EvenSample[Mark](_MAX_MARKS)
        self.detail = Detail((-1, 0, 0), 0.0, [], [])
        self.timestamp: float | None = None  #: of the first sample
        self._strips: deque[Strip] = deque()
        self._marks: deque[Mark] = deque(maxlen=_MAX_MARKS)
        self._tuning = math.nan, math.nan
        self._due = DETAIL_SECONDS

    def on_chunk(self, chunk: Chunk) -> None:
        if (now := self.station.time) >= self._due:
            self._review()
            self._due = now + 1
        rate = self.station.setup.sample_rate
        if not now:
            self.timestamp = chunk.timestamp
        if not _LOWEST_RATE <= rate <= MAX_SAMPLE_RATE:
            return
        if chunk.lost or (rate, chunk.frequency) != self._tuning:
            self._tune(rate, chunk.frequency)
        spectrogram = self._spectrogram
        first = now + (chunk.lost - spectrogram.held) / rate
        powers = spectrogram.push(chunk.samples)
        if not len(powers):
            return
        times = first + (np.arange(len(powers)) + 0.5) * spectrogram.slot / rate
        densities = np.where(self._is_held, powers[:, self._bins], 0) / (spectrogram.slot * rate)
        with np.errstate(divide="ignore"):
            levels = (10 * np.log10(densities)).astype(np.float32)
        self.whole.add(times, levels)
        loud = np.count_nonzero(powers > np.median(powers[0]) * 10 ** (_LOUD / 10))
        self._strips.append(Strip(times, levels, loud))
        while self._strips[0].times[-1] < times[-1] - DETAIL_SECONDS:
            self._strips.popleft()

    def on_telegram(self, telegram: Telegram) -> None:
        bursts = telegram.sub_packets
        frequencies = bursts.frequencies + telegram.frequency_offset
        self._mark(telegram.time, bursts.starts, frequencies, telegram)

    def on_crc_failure(self, candidate: SyncEstimate) -> None:
        hops = self.profile.patterns[candidate.pattern]
        frequencies = candidate.frequency + hops.carriers - hops.carriers[0]
        self._mark(candidate.time, hops.starts, frequencies)

    def on_end(self, status: Status) -> None:
        from .figure import draw  # Matplotlib is slow to import.

        self._review()
        draw(self, self._path, printable(self._title), self._diagnosis.sentences)
        _log.info("drew %s", printable(str(self._path)))

    def _review(self) -> None:
        """Make the last seconds the detail, if more happened in them."""
        start = max(self.station.time - DETAIL_SECONDS, 0)
        marks = [each for each in self._marks if each.starts[-1] > start]
        is_decoded = [each.telegram is not None for each in marks if each.starts[0] > start]
        score = sum(is_decoded), is_decoded.count(False), sum(each.loud for each in self._strips)
        if score > self.detail.score:
            self.detail = Detail(score, start, list(self._strips), marks)

    def _band(self, source: Source) -> tuple[float, float]:
        """The lowest and highest frequency that the samples hold around the channel."""
        channel = self.profile.centre_frequency
        reach = _REACH + self.profile.bandwidth / 2
        edges = []
        for rate, centre in source.tunings:
            if abs(centre - channel) < rate / 2 + reach:
                edges += [centre - rate / 2, centre + rate / 2]
        return max(min(edges), channel - reach), min(max(edges), channel + reach)

    def _tune(self, rate: float, centre: float) -> None:
        self._tuning = rate, centre
        self._spectrogram = Spectrogram(rate, self.row_height, is_tapered=True)
        bins = self._spectrogram.bins
        offsets = self.low + (np.arange(self.rows) + 0.5) * self.row_height - centre
        self._is_held = np.abs(offsets) < rate / 2
        self._bins = np.round(offsets / rate * bins + bins // 2).clip(0, bins - 1).astype(int)

    def _mark(
        self, time: float, starts: Floats, frequencies: Floats, telegram: Telegram | None = None
    ) -> None:
        """Mark bursts, which are given in symbols after `time` and in Hz from the channel."""
        marks = self.decoded if telegram else self.failed
        times = time + starts / self.profile.symbol_rate
        mark = Mark(times, self.profile.centre_frequency + frequencies, telegram, marks.count)
        marks.add(mark)
        self._marks.append(mark)
        # A telegram is decoded only after its end, so it may reach back into the detail.
        is_in_detail = times[0] < self.detail.start + DETAIL_SECONDS
        if is_in_detail and len(self.detail.marks) < 2 * _MAX_MARKS:
            self.detail.marks.append(mark)
