"""What the synchronizer estimates. Times are in symbols and frequencies in symbol rates."""

from typing import NamedTuple

from ...arrays import Floats
from ...detection import Windows


class Alignment(NamedTuple):
    """Each burst's time, carrier and phase, for a batch of candidates."""

    starts: Floats  #: (candidates, bursts), with the timing offset
    frequencies: Floats  #: (candidates, bursts), with the carrier frequency offset (CFO)
    phases: Floats  #: (candidates, bursts), in radians at the middle of each burst
    amplitudes: Floats  #: (candidates,), in absolute units
    #: (candidates,): the log-likelihood ratio of a telegram against noise, in nats
    evidence: Floats

    @property
    def place(self) -> tuple[Floats, Floats]:
        """The starts and the frequencies, each (bursts,), in a batch of one candidate."""
        return self.starts[0], self.frequencies[0]

    def select(self, candidate: int) -> "Alignment":
        """One of the candidates, as a batch of its own."""
        return Alignment(*(array[candidate : candidate + 1] for array in self))


class AlignedBursts(NamedTuple):
    """Bursts of one telegram: where they are, and their samples."""

    alignment: Alignment
    windows: Windows
