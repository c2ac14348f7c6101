"""What the synchronizer estimates. Times are in symbols and frequencies in symbol rates."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

from ...arrays import Flags, Floats, Integers
from ...detection import Windows


@dataclass(frozen=True, eq=False)
class Alignment:
    """Each burst's time, carrier and phase, for a batch of candidates."""

    starts: Floats  #: (candidates, bursts), with the timing offset
    frequencies: Floats  #: (candidates, bursts), with the carrier frequency offset (CFO)
    phases: Floats  #: (candidates, bursts), in radians at the middle of each burst
    amplitudes: Floats  #: (candidates,), in absolute units
    #: (candidates,): the log-likelihood ratio of a telegram against noise, in nats
    evidence: Floats

    def select(self, which: Flags | Integers) -> Self:
        """Some of the candidates."""
        return type(self)(*(getattr(self, each.name)[which] for each in fields(self)))


class AlignedBursts(NamedTuple):
    """Bursts of one telegram: where they are, and their samples."""

    alignment: Alignment
    windows: Windows
