"""The same telegrams, as radios with their own crystal, rate, start and noise hear them."""

from typing import NamedTuple

import numpy as np
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.link import Combiner, ReceiverSettings
from gnuradio.tsma.modem import Impairments, Modulator
from gnuradio.tsma.profiles import get_profile

PAPER, TSUNB = get_profile("paper"), get_profile("tsunb-eu0")
SETTINGS = ReceiverSettings(tolerance_ppm=10)
NOISE = 0.1


class Air(NamedTuple):
    """`esn0` is in dB, for all telegrams or for each. The radio starts at the time `start`."""

    esn0: float | list[float]
    ppm: float = 0.0
    start: float = 0.0
    rate: float = 100e3
    seed: int = 0

    def samples(self, profile, telegrams, seconds=None):
        """`telegrams` holds the time and the bursts of each."""
        rng, clock = np.random.default_rng([self.seed, round(self.ppm) % 99]), 1 + 1e-6 * self.ppm
        modulator = Modulator(profile, self.rate, rng)
        crystal = Impairments(-1e-6 * self.ppm * profile.centre_frequency, -self.ppm)
        levels = np.broadcast_to(self.esn0, len(telegrams))
        for (time, bursts), esn0 in zip(telegrams, levels, strict=True):
            amplitude = NOISE * np.sqrt(10 ** (esn0 / 10) * profile.symbol_rate / self.rate)
            if time > self.start:
                modulator.add(bursts, (time - self.start) * clock, amplitude, crystal)
        count = round(seconds * self.rate) if seconds else modulator.end + round(self.rate / 10)
        return modulator.read(count) + np.float32(NOISE) * complex_noise((count,), rng)


class CountingRadio:
    """The times of a combiner's radio, without a receiver."""

    time = lead = 0.0

    @property
    def now(self):
        return self.time + self.lead

    def move(self, seconds, since):
        self.lead += seconds


def series(count, first=0.5, spacing=0.31, profile=PAPER, size=12, seed=0):
    """Random payloads, and their telegrams."""
    payloads = [np.random.default_rng([seed, n]).bytes(size) for n in range(count)]
    return payloads, [(first + n * spacing, profile.frame(x)) for n, x in enumerate(payloads)]


class Combined:
    """Runs the streams, each (samples, rate), in step through a Combiner."""

    def __init__(self, profile, *streams, settings=SETTINGS, is_awaited=True):
        self.combiner = combiner = Combiner(profile, "abcdefgh"[: len(streams)], settings)
        self.telegrams, self.alone = [], [[] for _ in streams]
        self.delays = []  #: seconds from each telegram's start until it came out
        left = {}
        for radio, (samples, rate) in zip(combiner.radios, streams, strict=True):
            radio.new_receiver(profile, rate, 0.0, settings)
            radio.is_awaited = is_awaited
            left[radio] = np.array_split(samples, round(20 * len(samples) / rate))[::-1]
        while left:
            radio = min(left, key=lambda each: each.now)
            own = radio.receiver.push(left[radio].pop())
            if not left[radio]:
                del left[radio]
                own += radio.receiver.finish()
                radio.is_awaited = False
            self.alone[radio.index] += [each.payload for each in own]
            self.telegrams += (found := combiner.take())
            self.delays += [radio.now - each.time for each in found]
        self.telegrams += combiner.finish()
        self.payloads = [each.payload for each in self.telegrams]
        self.radios = ["".join(x.name for x in each.radios) for each in self.telegrams]


def combine(profile, telegrams, *airs, **more):
    return Combined(profile, *((air.samples(profile, telegrams), air.rate) for air in airs), **more)
