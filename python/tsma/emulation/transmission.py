"""Telegrams paced by a duty cycle, through an emulated channel or none."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Rng
from ..errors import check_range
from ..interference import InterferenceClass
from ..modem import IDEAL, Impairments, Modulator
from ..profiles import GUARD_SYMBOLS, Profile, SubPackets
from .channel import Channel
from .interferers import Interferer

#: Seconds without a burst at both ends, in which a radio settles.
MARGIN = 0.25

_AMPLITUDE = 0.7  # 3 dB under full scale, where a radio's interpolation filters do not clip.
_NOISE_CREST = 3.0  # Complex noise exceeds three times its RMS in one sample of 8000.


class Disturbance(NamedTuple):
    """Emulated noise, interference and fading, for tests over a cable."""

    esn0: float  #: dB
    classes: Sequence[InterferenceClass] = ()
    interferers: Sequence[Interferer] = ()
    impairments: Impairments = IDEAL


class Sent(NamedTuple):
    """A telegram that is complete in the stream."""

    time: float  #: the start of the first burst, in seconds from the first sample
    payload: bytes
    sub_packets: SubPackets


class Transmission:
    """Sends telegrams in turn, at least `interval` seconds from start to start.

    A pause after each telegram keeps the bursts' share of the time at or below `duty_cycle`.
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        rng: Rng,
        duty_cycle: float = 1.0,
        interval: float = 0.0,
        disturbance: Disturbance | None = None,
    ) -> None:
        self._symbol_rate = profile.symbol_rate
        self._duty_cycle = check_range("duty cycle", 100 * duty_cycle, 0.01, 100, "%") / 100
        self._interval = check_range("interval", interval, 0, 86400, "s")
        self._modulator = Modulator(profile, sample_rate, rng)
        self._is_stopping = False
        self._channel = None
        self._impairments = disturbance.impairments if disturbance else IDEAL
        self.amplitude = _AMPLITUDE  #: the bursts' amplitude, with full scale at 1
        if disturbance:
            noise = profile.symbol_rate, disturbance.esn0, disturbance.classes
            self._channel = Channel(sample_rate, *noise, rng, interferers=disturbance.interferers)
            self.amplitude /= _peak_level(disturbance, sample_rate / profile.symbol_rate, rng)

    def period(self, sub_packets: SubPackets) -> float:
        """Seconds from the start of this telegram to that of the next."""
        burst = (sub_packets.bits.shape[1] + 2 * GUARD_SYMBOLS) / self._symbol_rate
        duration = sub_packets.starts[-1] / self._symbol_rate + 2 * burst
        return max(len(sub_packets.starts) * burst / self._duty_cycle, self._interval, duration)

    def stop(self) -> None:
        """End the stream after the telegram that has begun. A signal handler may call this."""
        self._is_stopping = True

    def chunks(
        self, telegrams: Iterable[tuple[bytes, SubPackets]], on_sent: Callable[[Sent], None]
    ) -> Iterator[Complexes]:
        """The samples of (payload, bursts) pairs. `on_sent` is called after each telegram."""
        modulator, rate = self._modulator, self._modulator.sample_rate
        lead = (GUARD_SYMBOLS + 2) / self._symbol_rate
        time = MARGIN
        for payload, sub_packets in telegrams:
            due = int((time - lead) * rate)
            while modulator.position < due and not self._is_stopping:
                yield self._on_air(next(modulator.read_until(due)))
            if self._is_stopping:
                break
            modulator.add(sub_packets, time, impairments=self._impairments)
            yield from map(self._on_air, modulator.read_until(modulator.end))
            on_sent(Sent(time, payload, sub_packets))
            time += self.period(sub_packets)
        end = modulator.end + round(MARGIN * rate)
        yield from map(self._on_air, modulator.read_until(end))

    def _on_air(self, samples: Complexes) -> Complexes:
        if self._channel:
            samples = self._channel.push(samples)
        samples *= self.amplitude
        # Clip, since a driver wraps samples beyond full scale around.
        return samples.view(np.float32).clip(-1, 1).view(np.complex64)


def _peak_level(disturbance: Disturbance, oversampling: float, rng: Rng) -> float:
    """An amplitude that the stream seldom exceeds, with a burst's amplitude as 1."""
    loud = (
        (1 + each.load) * np.quantile(each.draw_variances(1000, rng), 0.99)
        for each in disturbance.classes
    )
    power = oversampling * float(10 ** (-disturbance.esn0 / 10) + sum(loud))
    power += sum((1 + each.load) * each.peak_power for each in disturbance.interferers)
    signal = _NOISE_CREST if disturbance.impairments.doppler else 1
    return signal + _NOISE_CREST * math.sqrt(power)
