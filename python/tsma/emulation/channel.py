"""An emulated radio channel: clock error, carrier error, fading, noise and interference."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Complexes, Floats, Rng, checked_stream, phasors
from ..errors import check_each, check_range
from ..interference import BurstEmulator, InterferenceClass
from ..modem.multipath import MAX_DOPPLER, MAX_RICE, Multipath
from ..modem.resampler import Resampler
from ..units import MAX_SAMPLE_RATE, clock_factor
from .interferers import Interferer
from .interferers.traffic import Traffic

MAX_CLOCK_PPM = 1000.0


class Channel:
    """Disturbs a stream whose bursts have power 1. How the stream is cut does not matter.

    Between pushes, Es/N0 and the classes can be changed through `emulator`, and each interferer's
    load through its entry in `traffic`.

    Args:
        sample_rate: The rate of the stream, in S/s.
        symbol_rate: Symbols a second, to which Es/N0 and the classes refer.
        esn0: Es/N0, in dB.
        classes: The classes of wide-band interferers.
        rng: The generator for noise, interference and fading.
        carrier_offset: The transmitter's carrier error, in Hz.
        clock_ppm: The transmitter's clock error, in ppm. A fast clock is positive.
        interferers: Other senders in the band, such as Lora, Fsk or Tone.
    """

    def __init__(
        self,
        sample_rate: float,
        symbol_rate: float,
        esn0: float,
        classes: Sequence[InterferenceClass],
        rng: Rng,
        carrier_offset: float = 0.0,
        clock_ppm: float = 0.0,
        interferers: Sequence[Interferer] = (),
    ) -> None:
        check_range("sample rate", sample_rate, symbol_rate, MAX_SAMPLE_RATE, "S/s")
        check_each(
            "classes", classes, InterferenceClass, "InterferenceClass(length, load, variance)"
        )
        self._sample_rate = sample_rate
        self._phase, self._distance = _Ramp(), _Ramp()  # In cycles, and in wavelengths.
        self.set_carrier_offset(carrier_offset)
        check_range("clock error", clock_ppm, -MAX_CLOCK_PPM, MAX_CLOCK_PPM, "ppm")
        self.emulator = BurstEmulator(sample_rate / symbol_rate, esn0, classes, rng)
        self.traffic = [Traffic(each, sample_rate, _child_rng(rng)) for each in interferers]
        self._clock = _ClockError(clock_ppm) if clock_ppm else None
        self._rng = rng
        self._multipath: Multipath | None = None

    def set_carrier_offset(self, carrier_offset: float) -> None:
        """Change the carrier error, in Hz, without a jump of the phase."""
        limit = self._sample_rate / 2
        offset = check_range("carrier offset", carrier_offset, -limit, limit, "Hz")
        self._phase.slope = offset / self._sample_rate

    def set_fading(self, doppler: float, rice: float = 0.0) -> None:
        """Let the whole stream fade, with a Doppler shift of up to `doppler` Hz; 0 ends fading.

        `rice` is the power of a steady ray over that of the other rays. Only the first call that
        turns fading on sets it.
        """
        check_range("Doppler shift", doppler, 0, MAX_DOPPLER, "Hz")
        if doppler and not self._multipath:
            self._multipath = Multipath(self._rng, check_range("rice", rice, 0, MAX_RICE))
        self._distance.slope = doppler / self._sample_rate

    def push(self, samples: Complexes) -> Complexes:
        """The disturbed samples. With a clock error there may be a few more or fewer."""
        samples = checked_stream(samples)
        if self._clock:
            samples = self._clock.push(samples)
        if (cycles := self._phase.advance(len(samples))) is not None:
            samples = samples * phasors(cycles)
        distances = self._distance.advance(len(samples))
        if self._multipath and self._distance.slope and distances is not None:
            samples = samples * self._multipath.gains(distances)
        samples = samples + self.emulator.read(len(samples))
        for each in self.traffic:
            each.add_to(samples)
        return samples


def _child_rng(rng: Rng) -> Rng:
    return np.random.default_rng(rng.integers(2**63))


class _Ramp:
    """A value that rises by `slope` a sample. Any thread may change the slope without a jump."""

    def __init__(self) -> None:
        self.slope = 0.0
        # Values count from the last change of slope, so that rounding does not depend on cuts.
        self._slope, self._first, self._position = 0.0, 0.0, 0

    def advance(self, count: int) -> Floats | None:
        """The next `count` values, or None if there are none or all are 0."""
        if (slope := self.slope) != self._slope:
            self._first += self._position * self._slope
            self._slope, self._position = slope, 0
        self._position += count
        if not (count and (slope or self._first)):
            return None
        return self._first + np.arange(self._position - count, self._position) * slope


class _ClockError:
    """Plays a stream `ppm` too fast."""

    def __init__(self, ppm: float) -> None:
        self._resampler = Resampler(clock_factor(ppm), passband=0.42)
        self._pending = np.zeros(self._resampler.lead, np.complex64)
        self._produced = 0

    def push(self, samples: Complexes) -> Complexes:
        resampler = self._resampler
        first = resampler.first_input(self._produced)
        pending = np.concatenate([self._pending, samples], dtype=np.complex64)
        end = math.floor((first + len(pending) - resampler.length) / resampler.step)
        outputs = range(self._produced, max(end, self._produced))
        self._produced = outputs.stop
        self._pending = pending[resampler.first_input(outputs.stop) - first :]
        return resampler.run(pending, first, outputs)
