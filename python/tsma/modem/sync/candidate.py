"""What the deframer hands on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...detection import Windows
from .alignment import Alignment


@dataclass(frozen=True)
class SyncEstimate:
    """A candidate's time, carrier frequency and SNR, as the synchronizer found them."""

    time: float  #: of its first burst, in seconds from the first sample
    frequency: float  #: of its first burst, in Hz from the profile's centre
    esn0: float  #: dB, against the noise floor
    pattern: int  #: index into the profile's patterns
    max_offset: float = math.inf  #: the largest CFO that the search allows for, in Hz

    def nominal_frequency(self, choices: Sequence[float]) -> float | None:
        """The first of the `choices` that is within `max_offset`. The difference is the CFO."""
        near = (each for each in choices if abs(self.frequency - each) <= self.max_offset)
        return next(near, None)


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
