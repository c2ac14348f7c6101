"""What the deframer hands on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...detection import Windows
from .alignment import Alignment

# The expected frequency must lie (1 + this) / 2 of the way from the first choice to another. With
# TS-UNB's channels 115 ppm apart, a sensor on the other channel may then have a clock that differs
# from its carrier by 23 ppm, and one on the usual channel by 92 ppm.
_BIAS = 0.6


@dataclass(frozen=True)
class SyncEstimate:
    """A candidate's time, carrier frequency and SNR, as the synchronizer found them."""

    time: float  #: of its first burst, in seconds from the first sample
    frequency: float  #: of its first burst, in Hz from the profile's centre
    esn0: float  #: dB, against the noise floor
    pattern: int  #: index into the profile's patterns
    max_offset: float = math.inf  #: the largest CFO that it may seem to have, in Hz
    #: Hz: the CFO that a crystal with the error of its symbol clock would cause
    clock_offset: float | None = None
    level: float | None = None  #: of its bursts, in dB from full scale

    def nominal_frequency(self, choices: Sequence[float]) -> float | None:
        """The first of the `choices` that is within `max_offset`. The difference is the CFO.

        In a wide search several can be. A later one wins if the symbol clock speaks clearly for it.
        """
        near = [each for each in choices if abs(self.frequency - each) <= self.max_offset]
        if self.clock_offset is None or not near:
            return next(iter(near), None)
        expected = self.frequency - self.clock_offset
        return min(near, key=lambda each: abs(each - expected) + _BIAS * abs(each - near[0]))


@dataclass(frozen=True, eq=False)
class Candidate:
    """What may be a telegram."""

    sighting: SyncEstimate  #: the released name of `estimate`
    windows: Windows  #: of one telegram
    channel: int  #: index into the deframer's `channels`
    alignment: Alignment  #: of one candidate, in the units of its band

    @property
    def estimate(self) -> SyncEstimate:
        """Its time, carrier frequency and SNR."""
        return self.sighting

    @property
    def start(self) -> float:
        """When its first burst begins, in symbols from the first sample."""
        return self.alignment.starts[0, 0]
