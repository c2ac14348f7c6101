"""An emulated radio channel: clock error, carrier error, noise and bursts."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Complexes
from ..errors import check_range
from ..interference import BurstEmulator, InterferenceClass
from .modulator import MAX_SAMPLE_RATE
from .phasors import phasors
from .resampler import Resampler

MAX_CLOCK_PPM = 1000.0


class Channel:
    """Disturbs a stream whose bursts have power 1. The result does not depend on its cuts.

    Es/N0 and the classes can be changed through `emulator` while it runs.
    """

    def __init__(
        self,
        sample_rate: float,
        symbol_rate: float,
        esn0: float,
        classes: Sequence[InterferenceClass],
        rng: np.random.Generator,
        carrier_offset: float = 0.0,
        clock_ppm: float = 0.0,
    ) -> None:
        check_range("sample rate", sample_rate, symbol_rate, MAX_SAMPLE_RATE, "S/s")
        self._sample_rate = sample_rate
        self.set_carrier_offset(carrier_offset)
        check_range("clock error", clock_ppm, -MAX_CLOCK_PPM, MAX_CLOCK_PPM, "ppm")
        self.emulator = BurstEmulator(sample_rate / symbol_rate, esn0, classes, rng)
        self._clock = _ClockError(clock_ppm) if clock_ppm else None
        # The phase counts from the last change of the offset, so that cuts do not round it.
        self._step, self._first_phase, self._position = 0.0, 0.0, 0

    def set_carrier_offset(self, carrier_offset: float) -> None:
        """Change it, in Hz, without a jump of the phase."""
        limit = self._sample_rate / 2
        offset = check_range("carrier offset", carrier_offset, -limit, limit, "Hz")
        self._cycles_per_sample = offset / self._sample_rate

    def push(self, samples: Complexes) -> Complexes:
        """The disturbed samples. With a clock error there may be a few more or fewer."""
        if self._clock:
            samples = self._clock.push(samples)
        if (step := self._cycles_per_sample) != self._step:
            self._first_phase = (self._first_phase + self._position * self._step) % 1
            self._step, self._position = step, 0
        if step or self._first_phase:
            cycles = (self._position + np.arange(len(samples))) * step
            samples = samples * phasors(self._first_phase + cycles)
        self._position += len(samples)
        return samples + self.emulator.read(len(samples))


class _ClockError:
    """Plays a stream `ppm` too fast."""

    def __init__(self, ppm: float) -> None:
        self._resampler = Resampler(1 + ppm * 1e-6, passband=0.42)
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
