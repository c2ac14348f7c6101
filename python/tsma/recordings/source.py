"""What recordings and radios have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes

#: A source that waits for samples yields an empty chunk this often, in seconds.
HEARTBEAT = 0.1
NO_SAMPLES = np.empty(0, np.complex64)


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive samples, with full scale at 1."""

    samples: Complexes
    frequency: float  #: Hz at the centre of the samples
    lost: int = 0  #: samples that are known to be missing before these
    follows_break: bool = False  #: whether an unknown number may be missing before these


class Source(ABC):
    """A stream of IQ samples."""

    sample_rate: float  #: S/s
    frequencies: tuple[float, ...]  #: Hz; every centre that its chunks will have
    description: str  #: what it is, and where its settings came from
    length: int | None = None  #: samples, where that is known
    ppm = 0.0  #: by which its crystal is fast; `sample_rate` and `frequencies` are corrected
    is_radio = False
    is_centre_assumed = False  #: whether the channel stands in for an unknown centre
    is_stopping = False

    @property
    def overflows(self) -> int:
        """How often a radio has lost an unknown number of samples."""
        return 0

    @property
    def dropped(self) -> int:
        """How many samples were thrown away because the computer did not keep up."""
        return 0

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """The samples, once."""

    def stop(self) -> None:
        """End `chunks` after what is in hand. A signal handler may call this."""
        self.is_stopping = True

    @abstractmethod
    def close(self) -> None:
        """Release the file or the radio."""
