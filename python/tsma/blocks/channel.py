"""Burst Interference Channel."""

from dataclasses import replace

import numpy as np

from .. import modem
from ..arrays import Complexes
from ..errors import check_integer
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
        self._channel = modem.Channel(
            sample_rate,
            get_profile(profile).symbol_rate,
            esn0,
            interference_classes(classes),
            seeded_generator(seed),
            carrier_offset,
            clock_ppm,
        )
        self._surplus = np.empty(0, np.complex64)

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
