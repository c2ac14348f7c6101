"""What recordings and radios have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Complexes
from ..errors import RunError

#: A source that waits for samples yields an empty chunk this often, in seconds.
HEARTBEAT = 0.1
DEAD_AFTER = 5.0  #: seconds without samples after which a radio is dead, and a pipe has stalled
MAX_GAP = 3600.0  #: seconds between two time tags. Beyond it, the clock has been set
TAG_ROUNDING = 2  #: samples by which a resampler may move a tag
NO_SAMPLES = np.empty(0, np.complex64)


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive samples.

    Args:
        samples: (samples,), with full scale at 1.
        frequency: Hz at the centre of the samples.
        lost: How many samples are known to be missing before these.
        follows_break: Whether an unknown number may be missing before these.
        sample_rate: S/s, from a source whose rate may change.
        timestamp: The time of the first sample in seconds since 1970, if that is known.
    """

    samples: Complexes
    frequency: float
    lost: int = 0
    follows_break: bool = False
    sample_rate: float | None = None
    timestamp: float | None = None

    @property
    def span(self) -> int:
        """How many samples of the source it stands for, the lost ones included."""
        return self.lost + len(self.samples)

    @property
    def follows_gap(self) -> bool:
        """Whether any samples may be missing before these, in known or unknown number."""
        return self.lost > 0 or self.follows_break


class Source(ABC):
    """A stream of IQ samples."""

    sample_rate: float  #: S/s, of its first samples
    frequencies: tuple[float, ...]  #: Hz; the centres of its chunks, as far as they are known
    name = ""  #: of the recording or the radio
    description: str  #: what it is, and where its settings came from
    length: int | None = None  #: samples, where that is known
    ppm = 0.0  #: by which its crystal is fast; `sample_rate` and `frequencies` are corrected
    is_radio = False
    is_centre_assumed = False  #: whether the channel stands in for an unknown centre
    is_stopping = False
    is_open = True  #: false while a lost radio is waited for
    backlog = 0.0  #: how full a radio's queue is, from 0 to 1
    reconnections = 0  #: how often a lost radio was opened again

    @property
    def title(self) -> str:
        """For a figure: the radio's name, or the recording's without its folder."""
        return self.name if self.is_radio else Path(self.name).name

    @property
    def tunings(self) -> list[tuple[float, float]]:
        """The sample rate that goes with each of the `frequencies`, and that frequency."""
        return [(self.sample_rate, each) for each in self.frequencies]

    @property
    def duration(self) -> float | None:
        """Seconds, where that is known."""
        return None if self.length is None else self.length / self.sample_rate

    @property
    def is_live(self) -> bool:
        """Whether its samples come as they are made, so that it may never end."""
        return self.length is None

    @property
    def format_advice(self) -> str | None:
        """If the bytes so far do not look like the format that they are read in: what does."""
        return None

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

    def give_up(self, trouble: RunError) -> None:
        """Tell the source that its samples show it to be dead. A radio may then reconnect."""
        raise trouble

    def stop(self) -> None:
        """End `chunks` after what is in hand. A signal handler may call this."""
        self.is_stopping = True

    @abstractmethod
    def close(self) -> None:
        """Release the file or the radio."""
