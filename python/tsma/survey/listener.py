"""Gathers what a survey needs of the samples, in the same memory however long it listens."""

import math

import numpy as np

from .._kernels import FILTER_TAIL
from ..arrays import TINY, Complexes, Floats, Rng
from ..errors import InputError
from ..interference import signal_free_quadrature
from ..modem import STEP_SYMBOLS, Interval, max_carrier_error
from ..modem.frontend.channelizer import Channelizer
from ..modem.frontend.coverage import held_channels
from ..modem.msk import matched_filter
from ..outputs.picture.raster import Raster
from ..outputs.spectrogram import Spectrogram
from ..simulation.levels.air import SENDER_PPM, samples_per_symbol
from ..station import Chunk, Output, Station, Status
from .excerpts import Excerpt, Excerpts
from .occupancy import Occupancy
from .probes import Held

_STRETCH_STEPS = 22  # About 4 s: longer than a telegram, and than a neighbour's longest packet.
_LEAST_SYMBOLS = 32  # A shorter stretch is left out.
_ROWS = 300  # Of the picture, about.
_LOAD_BINS, _FIRST_BIN = 240, 0.01  # Of the load over time; seconds.


class Listener(Output):
    """Cuts the profile's band out of the samples, and takes it in stretches of some seconds."""

    def __init__(self, station: Station, rng: Rng) -> None:
        super().__init__(station)
        self._profile = profile = station.setup.profile
        self._per_symbol = samples_per_symbol(profile)
        self.sample_rate = self._per_symbol * profile.symbol_rate  #: S/s of the band
        #: Hz from the profile's centre within which a sender's bursts can lie.
        self.reach = profile.bandwidth / 2 + max_carrier_error(profile, SENDER_PPM)
        self.excerpts = Excerpts(_STRETCH_STEPS * STEP_SYMBOLS * self._per_symbol, rng)
        self.held = Held(Interval(0, 0), [])  #: by the first samples that hold a channel
        self.is_partial = False  #: whether any samples have lacked a part of the profile's band
        self.occupancy = Occupancy(np.empty(0))
        self.seconds = 0.0  #: of the band, without gaps and silence
        self.floors = Interval(math.inf, 0)  #: the range of those over which the load was counted
        self._spectrogram = Spectrogram(self.sample_rate, self.sample_rate / _ROWS, is_tapered=True)
        self.raster = Raster(self._spectrogram.bins)
        self._bin_seconds, self._loads = _FIRST_BIN, np.zeros((2, _LOAD_BINS))  # Sums and counts.
        self._steps: list[Complexes] = []
        self._tuning = math.nan, math.nan  # The source's rate, and the channel's offset in it.
        self._channelizer: Channelizer | None = None
        self._owed = 0.0  # Samples of the band that the channelizer has yet to give.

    @property
    def load_over_time(self) -> tuple[Floats, Floats]:
        """The edges of some bins, in seconds, and the load of all carriers in each."""
        sums, counts = self._loads[:, : math.ceil(self.seconds / self._bin_seconds)]
        return self._bin_seconds * np.arange(len(sums) + 1), sums / counts.clip(min=1)

    def on_chunk(self, chunk: Chunk) -> None:
        setup = self.station.setup
        if self.station.refusal or not chunk.samples.any():
            return
        if not self._channelizer or self._tuning != (setup.sample_rate, setup.channel_offset):
            self._flush()
            self._channelizer = self._tune(setup.sample_rate, setup.channel_offset)
        self._owed += len(chunk.samples) * self.sample_rate / setup.sample_rate
        for (step,) in self._channelizer.push(chunk.samples):
            self._take(step)
        # The receiver is a chunk behind, and has no floor during the first.
        if len(self._steps) >= _STRETCH_STEPS and self.station.stage:
            self._keep(self.station.stage.overall_floor)

    def on_end(self, status: Status) -> None:
        if status.floor is None:
            return
        floor = 10 ** (status.floor / 10)
        self._flush()
        while self._steps:
            self._keep(floor)
        for excerpt in self.excerpts.items:
            self._count(excerpt, floor)

    def _tune(self, rate: float, offset: float) -> Channelizer:
        profile, self._tuning = self._profile, (rate, offset)
        self.is_partial |= abs(offset) + profile.bandwidth / 2 > rate / 2
        if not self._channelizer:
            channels = held_channels(profile, rate, offset)
            self.held = Held(Interval(0, 0).around(-offset, rate / 2), channels)
            hops = np.unique([pattern.carriers for pattern in profile.patterns])
            carriers = np.unique(np.add.outer(channels, hops))
            if not len(carriers := carriers[np.abs(carriers + offset) < rate / 2]):
                raise InputError("the samples hold none of the carriers. Record at a higher rate.")
            self.occupancy = Occupancy(carriers)
        reach = self.reach / profile.symbol_rate
        return Channelizer(rate, profile.symbol_rate, self._per_symbol, reach, [offset])

    def _take(self, step: Complexes) -> None:
        self._steps.append(step[: int(self._owed)])
        self._owed -= len(self._steps[-1])

    def _flush(self) -> None:
        """Push out what the channelizer holds, with silence."""
        while self._channelizer and self._owed >= 1:
            for (step,) in self._channelizer.push(np.zeros(1 << 14, np.complex64)):
                self._take(step)

    def _keep(self, floor: float) -> None:
        """Draw the oldest stretch, and offer it as an excerpt.

        Excerpts are counted only when they are dropped, or at the end, as the floor is surer then.
        """
        samples = np.concatenate(self._steps[:_STRETCH_STEPS])
        del self._steps[:_STRETCH_STEPS]
        if len(samples) < _LEAST_SYMBOLS * self._per_symbol or not floor:
            return
        self._draw(samples)
        dropped = self.excerpts.add(Excerpt(self.seconds, samples))
        self.seconds += len(samples) / self.sample_rate
        while self.seconds >= _LOAD_BINS * self._bin_seconds:
            merged = self._loads[:, ::2] + self._loads[:, 1::2]
            self._loads = np.hstack([merged, np.zeros_like(merged)])
            self._bin_seconds *= 2
        if dropped:
            self._count(dropped, floor)

    def _count(self, excerpt: Excerpt, floor: float) -> None:
        self.floors = Interval(min(self.floors.low, floor), max(self.floors.high, floor))
        samples, rate = excerpt.samples, self._profile.symbol_rate
        symbols = len(samples) // self._per_symbol - FILTER_TAIL
        carriers = self.occupancy.carriers / rate
        outputs = matched_filter(samples, self._per_symbol, np.zeros(1), carriers, symbols)
        outputs *= floor**-0.5
        loads = self.occupancy.add(outputs.real, signal_free_quadrature(outputs))
        bins = ((excerpt.time + np.arange(symbols) / rate) / self._bin_seconds).astype(int)
        self._loads += [np.bincount(bins, each, _LOAD_BINS) for each in (loads, None)]

    def _draw(self, samples: Complexes) -> None:
        slot = self._spectrogram.slot / self.sample_rate
        first = self.seconds - self._spectrogram.held / self.sample_rate + slot / 2
        if len(powers := self._spectrogram.push(samples)):
            self.raster.add(first + slot * np.arange(len(powers)), 10 * np.log10(powers + TINY))
