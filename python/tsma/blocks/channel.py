"""Burst Interference Channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import modem
from ..arrays import Complexes
from ..errors import check_integer
from ..interference import InterferenceClass
from ..profiles import get_profile
from .base.block import Block
from .base.parameters import Classes, interference_classes, seeded_generator


class InterferenceChannel(Block):
    """IQ in and out: adds clock error, carrier error, noise and Poisson bursts.

    `esn0` (dB) and the classes' variances refer to a signal of amplitude 1 at the symbol rate of
    `profile`. `carrier_offset` is in Hz.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: str = "paper",
        esn0: float = 10.0,
        classes: Classes = (),
        carrier_offset: float = 0.0,
        clock_ppm: float = 0.0,
        seed: int | None = None,
    ) -> None:
        super().__init__("Burst Interference Channel", stream_in=True, stream_out=True)
        self._symbol_rate, self._rng = get_profile(profile).symbol_rate, seeded_generator(seed)
        errors = {"carrier_offset": carrier_offset, "clock_ppm": clock_ppm}
        self._build(sample_rate, esn0, interference_classes(classes), errors)
        self._surplus = np.empty(0, np.complex64)

    def set_sample_rate(self, sample_rate: float) -> None:
        """Change the rate. Bursts that are on the air are drawn anew."""
        self._rebuild(sample_rate, self._errors)

    def set_carrier_offset(self, carrier_offset: float) -> None:
        """Change the carrier error, in Hz."""
        self._channel.set_carrier_offset(carrier_offset)
        self._errors["carrier_offset"] = carrier_offset

    def set_clock_ppm(self, clock_ppm: float) -> None:
        """Change the clock error. That drops a few samples, and draws the bursts anew."""
        self._rebuild(self._sample_rate, self._errors | {"clock_ppm": clock_ppm})

    def set_esn0(self, esn0: float) -> None:
        """Change Es/N0, in dB."""
        self._channel.emulator.esn0 = esn0

    def set_classes(self, classes: Classes) -> None:
        """Change the classes. Bursts that are on the air run to their end."""
        self._channel.emulator.classes = interference_classes(classes)

    def set_load(self, load: float, index: int = 0) -> None:
        """Change the load of one class."""
        classes = list(self._channel.emulator.classes)
        index = check_integer("the index of the class", index, 0, len(classes) - 1)
        classes[index] = replace(classes[index], load=load)
        self.set_classes(classes)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if len(self._surplus) else 1]

    def process(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        room = len(outputs[0])
        if not len(self._surplus):
            samples = inputs[0][:room]
            self._surplus = self._channel.push(samples)
            self.consume_each(len(samples))
        # A slow clock makes more samples than it takes.
        ready, self._surplus = self._surplus[:room], self._surplus[room:]
        outputs[0][: len(ready)] = ready
        return len(ready)

    def _rebuild(self, sample_rate: float, errors: dict[str, float]) -> None:
        if (sample_rate, errors) != (self._sample_rate, self._errors):
            emulator = self._channel.emulator
            self._build(sample_rate, emulator.esn0, emulator.classes, errors)

    def _build(
        self,
        sample_rate: float,
        esn0: float,
        classes: Sequence[InterferenceClass],
        errors: dict[str, float],
    ) -> None:
        self._channel = modem.Channel(
            sample_rate, self._symbol_rate, esn0, classes, self._rng, **errors
        )
        self._sample_rate, self._errors = sample_rate, errors
