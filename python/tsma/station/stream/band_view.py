"""The band that a receiver searches, as a picture."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...modem.deframer import max_carrier_error, swapped_iq
from ...recordings.source import Chunk
from ..spectrogram import Spectrogram
from .settings import StreamSettings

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


class BandViewer:
    """Sees the samples as the receiver does: with I and Q in order, around the channel."""

    def __init__(self, settings: StreamSettings) -> None:
        rate, receiver = settings.sample_rate, settings.receiver
        error = max_carrier_error(settings.air, receiver.tolerance_ppm, receiver.find_crystal)
        reach = settings.air.bandwidth / 2 + error
        self._settings = settings
        self._spectrogram = Spectrogram(rate, max(_BIN, 2 * reach / _MAX_BINS), is_tapered=True)
        bins = self._spectrogram.bins
        centres = (np.arange(bins) - bins // 2) * rate / bins - settings.channel_offset
        # A channel that lies outside the samples shows all of them, so that the user sees why.
        is_held = abs(settings.channel_offset) < rate / 2
        self._shown = np.flatnonzero((np.abs(centres) <= reach) | (not is_held))
        self._edges = centres[self._shown[[0, -1]]] + np.array([-0.5, 0.5]) * rate / bins

    def view(self, chunk: Chunk, end: float) -> BandView:
        """Of a chunk that ends at `end` seconds."""
        settings = self._settings
        samples = swapped_iq(chunk.samples) if settings.receiver.swap_iq else chunk.samples
        powers = self._spectrogram.push(samples)[:, self._shown]
        levels = (10 * np.log10(powers + _LEAST_POWER)).astype(np.float32)
        slot = self._spectrogram.slot / settings.sample_rate
        start = end - self._spectrogram.held / settings.sample_rate - len(levels) * slot
        low, high = self._edges.tolist()
        return BandView(settings.profile, start, slot, low, high, levels)
