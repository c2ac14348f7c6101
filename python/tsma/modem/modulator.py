"""Sub-packets to one continuous stream of IQ samples."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Complexes, Rng
from ..errors import check_kind, check_range
from ..profiles import GUARD_SYMBOLS, Profile, SubPackets
from ..units import MAX_SAMPLE_RATE, clock_factor
from .msk import burst_waveform
from .multipath import Multipath

MAX_DRIFT = 1000.0  # Hz/s
MAX_SCATTER = 2000.0  # Hz

_CHUNK_SAMPLES = 1 << 15


@dataclass(frozen=True)
class Impairments:
    """How a transmitter, and the path to the receiver, differ from the ideal.

    Args:
        carrier_offset: The carrier error, in Hz.
        clock_ppm: The clock error, in ppm. It is positive if the symbols come too fast.
        jitter: The largest error of a burst's start, in symbols.
        drift: The drift of the carrier, in Hz/s from the telegram's start.
        gaussian_bt: The bandwidth-time product of a Gaussian pulse filter, or None for no filter.
        deviation: The frequency deviation, as a multiple of MSK's.
        scatter: The largest error of a single burst's carrier, in Hz.
        doppler: The largest Doppler shift of the fading, in Hz. 0 means no fading.
        rice: The power of the fading's steady ray over that of the other rays.
    """

    carrier_offset: float = 0.0
    clock_ppm: float = 0.0
    jitter: float = 0.0
    drift: float = 0.0
    gaussian_bt: float | None = None
    deviation: float = 1.0
    scatter: float = 0.0
    doppler: float = 0.0
    rice: float = 0.0


IDEAL = Impairments()


class _Burst(NamedTuple):
    bits: Bits
    number: int  #: the burst's index within its telegram
    start: float  #: s
    period: float  #: the length of a symbol, in s
    carrier: float  #: Hz
    phasor: complex
    amplitude: float | None
    impairments: Impairments
    fading: Multipath | None

    def indices(self, sample_rate: float) -> range:
        first = math.ceil((self.start - GUARD_SYMBOLS * self.period) * sample_rate)
        length = (len(self.bits) + GUARD_SYMBOLS) * self.period
        return range(first, math.ceil((self.start + length) * sample_rate))

    def render(self, sample_rate: float, default_amplitude: float) -> Complexes:
        indices = self.indices(sample_rate)
        times = np.arange(indices.start, indices.stop, dtype=float)
        times -= self.start * sample_rate
        times *= 1 / (sample_rate * self.period)  # In symbols from the burst's start.
        gain = (default_amplitude if self.amplitude is None else self.amplitude) * self.phasor
        flaws = self.impairments
        shaping = flaws.deviation, flaws.gaussian_bt
        samples = burst_waveform(self.bits, times, *shaping, self.carrier * self.period * times)
        samples *= np.complex64(gain)
        if self.fading:
            samples *= self.fading.gains((self.start + self.period * times) * abs(flaws.doppler))
        return samples


def check_sending_rate(profile: Profile, sample_rate: float) -> float:
    """Return the rate as a float. Raises InputError unless it can carry the profile."""
    check_kind("profile", profile, Profile, "a Profile, as get_profile(name) gives")
    lowest = math.ceil(profile.bandwidth)
    return check_range("sample rate", sample_rate, lowest, MAX_SAMPLE_RATE, "S/s")


class Modulator:
    """Renders telegrams, which may overlap, with the profile's centre frequency at 0 Hz.

    A burst's power is its amplitude squared.

    Args:
        profile: The air interface.
        sample_rate: The rate of the output, in S/s. It must hold the profile's bandwidth.
        rng: The generator for the bursts' phases, jitter, scatter and fading.
    """

    def __init__(self, profile: Profile, sample_rate: float, rng: Rng) -> None:
        self.sample_rate = check_sending_rate(profile, sample_rate)
        check_kind("rng", rng, Rng | np.random.RandomState, "np.random.default_rng(seed)")
        self.amplitude = 1.0  #: the default amplitude, read as each burst begins
        #: The first sample and the number of each burst that began in the last `read`.
        self.begun: list[tuple[int, int]] = []
        self._symbol_rate = profile.symbol_rate
        self._rng = rng
        self.position = 0  #: samples read so far
        self.end = 0  #: the sample after the last burst that was added
        # A burst is rendered only when the stream reaches it, which bounds the memory.
        self._waiting: list[tuple[int, int, _Burst]] = []
        self._on_air: list[tuple[int, Complexes, _Burst]] = []
        self._order = itertools.count()

    @property
    def earliest_time(self) -> float:
        """The first time, in seconds, at which a telegram that is added now is sent whole."""
        return self.position / self.sample_rate + (GUARD_SYMBOLS + 1) / self._symbol_rate

    def add(
        self,
        sub_packets: SubPackets,
        time: float | None = None,
        amplitude: float | None = 1.0,
        impairments: Impairments = IDEAL,
    ) -> float:
        """Send a telegram at `time`, in seconds of the stream, or at once. Returns its time."""
        check_kind("a telegram", sub_packets, SubPackets, "what profile.frame(payload) gives")
        time = self.earliest_time if time is None else time
        period = 1 / (self._symbol_rate * clock_factor(impairments.clock_ppm))
        bursts = len(sub_packets.bits)
        jitter = self._rng.uniform(-1, 1, bursts) * impairments.jitter
        delays = (sub_packets.starts + jitter) * period
        carriers = sub_packets.frequencies + impairments.carrier_offset + impairments.drift * delays
        turns = np.exp(2j * np.pi * self._rng.random(bursts))
        if impairments.scatter:
            carriers += self._rng.uniform(-1, 1, bursts) * impairments.scatter
        fading = Multipath(self._rng, impairments.rice) if impairments.doppler else None
        for number, bits in enumerate(sub_packets.bits):
            where = float(time + delays[number]), period, float(carriers[number])
            self._schedule(
                _Burst(bits, number, *where, turns[number], amplitude, impairments, fading)
            )
        return time

    def change_rate(self, sample_rate: float) -> None:
        """Go on at another rate. `position` and `end` then count samples of that rate."""
        bursts = [burst for *_, burst in self._waiting + self._on_air]
        ratio, self.sample_rate = sample_rate / self.sample_rate, sample_rate
        self.position, self.end = round(self.position * ratio), round(self.end * ratio)
        self._waiting, self._on_air = [], []
        for burst in bursts:
            self._schedule(burst)

    def read(self, count: int) -> Complexes:
        """The next `count` samples, with zeros between the bursts."""
        start, end = self.position, self.position + count
        self.begun = []
        while self._waiting and self._waiting[0][0] < end:
            first, _, burst = heapq.heappop(self._waiting)
            self._on_air.append((first, burst.render(self.sample_rate, self.amplitude), burst))
            if first >= start:
                self.begun.append((first, burst.number))
        samples = np.zeros(count, np.complex64)
        for first, waveform, _ in self._on_air:
            part = waveform[max(start - first, 0) : end - first]
            samples[max(first - start, 0) :][: len(part)] += part
        self._on_air = [each for each in self._on_air if each[0] + len(each[1]) > end]
        self.position = end
        return samples

    def read_until(self, end: int) -> Iterator[Complexes]:
        """The samples up to the position `end`, in chunks."""
        while self.position < end:
            yield self.read(min(_CHUNK_SAMPLES, end - self.position))

    def _schedule(self, burst: _Burst) -> None:
        indices = burst.indices(self.sample_rate)
        heapq.heappush(self._waiting, (indices.start, next(self._order), burst))
        self.end = max(self.end, indices.stop)
