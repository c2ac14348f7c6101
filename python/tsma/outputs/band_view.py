"""The band that a receiver searches, as a picture."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..station import Chunk, Setup
from .spectrogram import Spectrogram

_BIN = 600.0  # Hz: a quarter of a burst's width.
_MAX_BINS = 600  # About the pixels of a window's height.
_LEAST_POWER = 1e-30


@dataclass(frozen=True, eq=False)
class BandView:
    """Some more of the picture. Frequencies are in Hz from the profile's centre."""

    profile: str
    time: float  #: of the first slot, in seconds from the first sample
    slot: float  #: seconds
    low: float  #: the lower edge of the first bin
    high: float  #: the upper edge of the last
    levels: Floats  #: (slots, bins), in dB against no fixed level
    symbol_rate: float  #: of the profile, in symbols/s
    bandwidth: float  #: of the profile, in Hz
    floor: float | None = None  #: the noise floor in dBFS, from a block that has no status


class BandViewer:
    """Shows the part of a setup's samples that lies around its channel."""

    def __init__(self, setup: Setup) -> None:
        self._setup, rate = setup, setup.sample_rate
        reach = setup.profile.bandwidth / 2 + setup.max_offset
        self._spectrogram = Spectrogram(rate, max(_BIN, 2 * reach / _MAX_BINS), is_tapered=True)
        bins = self._spectrogram.bins
        centres = (np.arange(bins) - bins // 2) * rate / bins - setup.channel_offset
        if abs(setup.channel_offset) >= rate / 2:
            reach = np.inf  # Show all the samples, so that the user sees why nothing decodes.
        self._shown = np.flatnonzero(np.abs(centres) <= reach)
        self._edges = centres[self._shown[[0, -1]]] + np.array([-0.5, 0.5]) * rate / bins

    def view(self, chunk: Chunk, time: float) -> BandView:
        """The picture of a chunk that comes after `time` seconds of the source."""
        rate = self._setup.sample_rate
        start = time + (chunk.lost - self._spectrogram.held) / rate
        powers = self._spectrogram.push(chunk.samples)[:, self._shown]
        levels = (10 * np.log10(powers + _LEAST_POWER)).astype(np.float32)
        slot, (low, high) = self._spectrogram.slot / rate, self._edges.tolist()
        profile = self._setup.profile
        figures = profile.symbol_rate, profile.bandwidth
        return BandView(profile.name, start, slot, low, high, levels, *figures)
