"""Sub-packets to one continuous stream of IQ samples."""

import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bits, Complexes
from ..errors import check_range
from ..profiles import Profile, SubPackets
from ..profiles.profile import BURST_SYMBOLS, GUARD_SYMBOLS
from .msk import burst_waveform
from .multipath import RayleighFading
from .phasors import phasors

MAX_SAMPLE_RATE = 100e6


@dataclass(frozen=True)
class Impairments:
    """How a transmitter, and the path from it, differ from the ideal."""

    carrier_offset: float = 0.0  #: Hz
    clock_ppm: float = 0.0  #: positive where the symbols come too fast
    jitter: float = 0.0  #: the largest error of a burst's start, in symbols
    drift: float = 0.0  #: of the carrier, in Hz/s
    gaussian_bt: float | None = None  #: of a Gaussian pulse filter, if it has one
    deviation: float = 1.0  #: as a multiple of MSK's
    scatter: float = 0.0  #: the most by which a burst misses its carrier, in Hz
    doppler: float = 0.0  #: the largest shift of Rayleigh fading, in Hz; 0 means none


IDEAL = Impairments()


@dataclass(frozen=True, eq=False)
class _Burst:
    bits: Bits
    indices: range  #: of its samples
    start: float  #: s
    period: float  #: of a symbol, in s
    carrier: float  #: Hz
    gain: complex
    impairments: Impairments
    fading: RayleighFading | None

    def render(self, sample_rate: float) -> Complexes:
        times = np.arange(self.indices.start, self.indices.stop) / sample_rate - self.start
        flaws = self.impairments
        burst = burst_waveform(self.bits, times / self.period, flaws.deviation, flaws.gaussian_bt)
        samples = (self.gain * burst).astype(np.complex64) * phasors(self.carrier * times)
        return samples * self.fading.gains(self.start + times) if self.fading else samples


class Modulator:
    """Renders telegrams, which may overlap, with the profile's centre frequency at 0 Hz.

    A burst has power `amplitude` squared, and its phase comes from `rng`.
    """

    def __init__(self, profile: Profile, sample_rate: float, rng: np.random.Generator) -> None:
        self.sample_rate = check_range(
            "sample rate", sample_rate, math.ceil(profile.bandwidth), MAX_SAMPLE_RATE, "S/s"
        )
        self._symbol_rate = profile.symbol_rate
        self._rng = rng
        self.position = 0  #: samples read so far
        self.end = 0  #: the sample after the last burst that was added
        # A burst is rendered only when the stream reaches it, which bounds the memory.
        self._waiting: list[tuple[int, int, _Burst]] = []
        self._sounding: list[tuple[int, Complexes]] = []
        self._order = itertools.count()

    @property
    def earliest_time(self) -> float:
        """The first time, in seconds, at which a telegram that is added now is sent whole."""
        return self.position / self.sample_rate + (GUARD_SYMBOLS + 1) / self._symbol_rate

    def add(
        self,
        sub_packets: SubPackets,
        time: float | None = None,
        amplitude: float = 1.0,
        impairments: Impairments = IDEAL,
    ) -> float:
        """Send a telegram at `time`, in seconds from the first sample, or at once. Returns it."""
        time = self.earliest_time if time is None else time
        period = 1 / (self._symbol_rate * (1 + impairments.clock_ppm * 1e-6))
        bursts = len(sub_packets.bits)
        jitter = self._rng.uniform(-1, 1, bursts) * impairments.jitter
        delays = (sub_packets.starts + jitter) * period
        carriers = sub_packets.frequencies + impairments.carrier_offset + impairments.drift * delays
        gains = amplitude * np.exp(2j * np.pi * self._rng.random(bursts))
        if impairments.scatter:
            carriers += self._rng.uniform(-1, 1, bursts) * impairments.scatter
        fading = RayleighFading(impairments.doppler, self._rng) if impairments.doppler else None
        for bits, start, carrier, gain in zip(
            sub_packets.bits, time + delays, carriers, gains, strict=True
        ):
            first = math.ceil((start - GUARD_SYMBOLS * period) * self.sample_rate)
            end = math.ceil((start + (BURST_SYMBOLS + GUARD_SYMBOLS) * period) * self.sample_rate)
            burst = _Burst(
                bits, range(first, end), start, period, carrier, gain, impairments, fading
            )
            heapq.heappush(self._waiting, (first, next(self._order), burst))
            self.end = max(self.end, end)
        return time

    def read(self, count: int) -> Complexes:
        """The next `count` samples, with zeros between the bursts."""
        start, end = self.position, self.position + count
        while self._waiting and self._waiting[0][0] < end:
            first, _, burst = heapq.heappop(self._waiting)
            self._sounding.append((first, burst.render(self.sample_rate)))
        samples = np.zeros(count, np.complex64)
        for first, waveform in self._sounding:
            part = waveform[max(start - first, 0) : end - first]
            samples[max(first - start, 0) :][: len(part)] += part
        self._sounding = [each for each in self._sounding if each[0] + len(each[1]) > end]
        self.position = end
        return samples
