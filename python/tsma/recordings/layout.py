"""What a container says of the samples in it."""

from dataclasses import dataclass
from io import BufferedIOBase

from .samples import SampleFormat


@dataclass(frozen=True)
class Capture:
    """A run of samples with one tuning."""

    size: int | None = None  #: bytes; None reaches to the end of the stream
    frequency: float | None = None  #: Hz at the centre of the samples
    header: int = 0  #: bytes to skip before it
    lost: int = 0  #: samples that are missing before it


@dataclass(frozen=True)
class Layout:
    """An open stream, at its first capture. What the container does not say is None."""

    stream: BufferedIOBase
    container: str  #: for messages, as in "the WAV header"
    captures: tuple[Capture, ...]
    sample_format: SampleFormat | None = None
    sample_rate: float | None = None
    missing: int = 0  #: bytes that the container promises and the file lacks
