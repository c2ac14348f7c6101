"""An interferer's packets as a stream of IQ samples."""

import logging
import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...arrays import Complexes, Rng, phasors
from ...modem.resampler import Resampler
from ...units import hertz
from .interferer import PASSBAND, Interferer, Waveform, ends

_STOPBAND = 1 - PASSBAND
_PIECE_SAMPLES = 1 << 15  # So many samples are made at once, which keeps them in the cache.
_NEVER = 1 << 62

_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class _Packet:
    """One packet. Its times are sample indices, at the rate at which Traffic makes packets."""

    start: int
    end: int
    waveform: Waveform
    frequency: float  #: cycles a sample
    phase: float  #: cycles
    amplitude: float

    def add_to(self, samples: Complexes, first: int) -> None:
        """`samples` begin at the time `first`."""
        start, end = max(first, self.start), min(first + len(samples), self.end)
        if start < end:
            own = range(start - self.start, end - self.start)
            carrier = phasors(np.arange(own.start, own.stop) * self.frequency + self.phase)
            samples[start - first : end - first] += self.waveform(own) * carrier * self.amplitude


@cache  # A simulation makes a new stream for each batch.
def _warn_of_unheard(kind: str, sample_rate: float) -> None:
    _log.warning(
        "an interferer of the kind %s lies wholly outside the %s of the samples, and does nothing. "
        "Its offset counts from the profile's centre.",
        kind,
        hertz(sample_rate),
    )


class Traffic:
    """Poisson arrivals, some on the air from the first sample. Cuts of the stream do not matter.

    Packets that reach beyond the samples are made at a multiple of the rate, and then filtered.
    """

    def __init__(self, interferer: Interferer, sample_rate: float, rng: Rng) -> None:
        self.interferer = interferer
        self._rng = rng
        self._heard = _STOPBAND * sample_rate + interferer.reach  # The largest offset, in Hz.
        lowest, highest = ends(interferer.offset)
        if max(lowest, -highest) > self._heard:
            _warn_of_unheard(interferer.kind, sample_rate)
        reach = min(max(-lowest, highest), self._heard) + interferer.reach
        is_within = reach <= PASSBAND * sample_rate
        self._factor = 1 if is_within else math.ceil(reach / sample_rate + _STOPBAND)
        self._filter = None if is_within else Resampler(self._factor, PASSBAND / self._factor)
        self._rate = self._factor * sample_rate
        self._lengths = np.ceil(interferer.durations * self._rate).astype(int)
        self._position = 0  # Samples that have been read.
        self._steady: list[_Packet | None] = []
        self._packets: list[_Packet] = []
        self._begin_arrivals(-self._lengths.max())

    def set_load(self, load: float) -> None:
        """Change the load. Packets that are on the air run to their end."""
        if load != self.interferer.load:
            self.interferer = replace(self.interferer, load=load)
            self._begin_arrivals(self._position * self._factor)

    def add_to(self, samples: Complexes) -> None:
        """Add the stream's next samples."""
        step = max(_PIECE_SAMPLES // self._factor, 1)
        for first in range(0, len(samples), step):
            self._add_piece(samples[first : first + step])

    def _add_piece(self, samples: Complexes) -> None:
        outputs = range(self._position, self._position + len(samples))
        self._position = outputs.stop
        lead, margin = (self._filter.lead, self._filter.length) if self._filter else (0, 0)
        first, count = outputs.start * self._factor - lead, len(samples) * self._factor + margin
        while self._next_arrival < first + count:
            if packet := self._draw(math.floor(self._next_arrival)):
                self._packets.append(packet)
            self._next_arrival += self._rng.exponential(1 / self._arrival_rate)
        self._packets = [each for each in self._packets if each.end > first]
        if packets := [*filter(None, self._steady), *self._packets]:
            made = np.zeros(count, np.complex64)
            for packet in packets:
                packet.add_to(made, first)
            samples += self._filter.run(made, first + lead, outputs) if self._filter else made

    def _begin_arrivals(self, time: int) -> None:
        steady = self.interferer.steady
        del self._steady[steady:]
        while len(self._steady) < steady:
            # Each begins at a place of its own in its waveform.
            packet = self._draw(-int(self._rng.integers(self._lengths.max())))
            self._steady.append(packet and replace(packet, end=_NEVER))
        self._arrival_rate = (self.interferer.load - steady) / float(self._lengths.mean())
        wait = self._rng.exponential(1 / self._arrival_rate) if self._arrival_rate else math.inf
        self._next_arrival = time + wait

    def _draw(self, start: int) -> _Packet | None:
        """A new packet, unless it lies wholly outside the samples."""
        interferer, rng = self.interferer, self._rng
        offset, level = (rng.uniform(*ends(x)) for x in (interferer.offset, interferer.level))
        if abs(offset) > self._heard:
            return None
        variant = int(rng.integers(len(self._lengths)))
        waveform = interferer.waveform(variant, self._rate, rng)
        end = start + int(self._lengths[variant])
        return _Packet(start, end, waveform, offset / self._rate, rng.random(), 10 ** (level / 20))
