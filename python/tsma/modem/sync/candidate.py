"""The deframer's output: candidates, and their estimates."""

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
    """A candidate's time, carrier frequency and SNR, as the synchronizer found them.

    Args:
        time: The start of the first burst, in seconds from the first sample.
        frequency: The carrier of the first burst, in Hz from the profile's centre.
        esn0: Es/N0 against the noise floor, in dB.
        pattern: The index into the profile's hop patterns.
        max_offset: The largest CFO that the candidate may seem to have, in Hz.
        clock_offset: The CFO that a crystal with the error of the sender's symbol clock would
            cause, in Hz, if known.
        level: The power of the bursts, in dB from full scale, if known.
    """

    time: float
    frequency: float
    esn0: float
    pattern: int
    max_offset: float = math.inf
    clock_offset: float | None = None
    level: float | None = None

    def nominal_frequency(self, choices: Sequence[float]) -> float | None:
        """The first of the `choices` that is within `max_offset`. The difference is the CFO.

        In a wide search several fit. A later choice wins if the symbol clock clearly favours it.
        """
        near = [each for each in choices if abs(self.frequency - each) <= self.max_offset]
        if self.clock_offset is None or not near:
            return next(iter(near), None)
        expected = self.frequency - self.clock_offset
        return min(near, key=lambda each: abs(each - expected) + _BIAS * abs(each - near[0]))


@dataclass(frozen=True, eq=False)
class Candidate:
    """Bursts that the synchronizer has confirmed, and that may be a telegram.

    Args:
        sighting: The synchronizer's estimate. This is the released name of `estimate`.
        windows: The bursts' symbols, as a batch of one telegram.
        channel: The index into the deframer's `channels`.
        alignment: Each burst's time, carrier and phase, as a batch of one candidate, in the units
            of the channel's band.
    """

    sighting: SyncEstimate
    windows: Windows
    channel: int
    alignment: Alignment

    @property
    def estimate(self) -> SyncEstimate:
        """The candidate's time, carrier frequency and SNR."""
        return self.sighting

    @property
    def start(self) -> float:
        """The start of the first burst, in symbols from the first sample."""
        return self.alignment.starts[0, 0]
