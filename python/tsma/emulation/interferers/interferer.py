"""What every kind of interferer has: a place in the band, a load and a level."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from ...arrays import Complexes, Floats, Rng
from ...errors import InputError, check_range
from ...interference import MAX_LOAD

#: One number, or the lowest and the highest. Each packet draws its own, evenly between them.
Span = float | Sequence[float]
#: A packet of power 1 at 0 Hz: its samples with those numbers, counted from its first.
Waveform = Callable[[range], Complexes]

#: The share of the sample rate, to either side of 0, that a receiver's filter passes unchanged.
PASSBAND = 0.45
MAX_OFFSET = 100e6  # Hz
LEVEL_RANGE = (-60.0, 120.0)  # dB


@dataclass(frozen=True, kw_only=True)
class Interferer(ABC):
    """Senders of one kind, whose packets arrive at random."""

    offset: Span = 0.0  #: Hz from the profile's centre
    load: float = 1.0  #: the mean number on the air
    level: Span = 20.0  #: dB: a packet's whole power over a burst's

    kind: ClassVar[str]

    def __post_init__(self) -> None:
        vars(self).update(  # The class is frozen.
            offset=check_span(check_range, "offset", self.offset, -MAX_OFFSET, MAX_OFFSET, "Hz"),
            load=check_range("load", self.load, 0, MAX_LOAD),
            level=check_span(check_range, "level", self.level, *LEVEL_RANGE, "dB"),
        )

    @property
    @abstractmethod
    def reach(self) -> float:
        """Hz from its middle beyond which a packet has next to no power."""

    @property
    @abstractmethod
    def durations(self) -> Floats:
        """Seconds, for each variant of its packets. All variants are equally likely."""

    @abstractmethod
    def waveform(self, variant: int, sample_rate: float, rng: Rng) -> Waveform:
        """A packet of that variant, with random content."""

    @property
    def steady(self) -> int:
        """The number of senders that never pause. Their waveform must be endless."""
        return 0

    @property
    def peak_power(self) -> float:
        """The power of the strongest packet, with a burst's power as 1."""
        return 10 ** (ends(self.level)[1] / 10)

    def as_dict(self) -> dict[str, Any]:
        """Its description in a result file."""
        lists = {name: list(x) if isinstance(x, tuple) else x for name, x in asdict(self).items()}
        return {"kind": self.kind, **lists}


def ends(span: Span) -> tuple[float, float]:
    """The lowest and the highest value of a span.

    >>> ends(3), ends([3, 5])
    ((3, 3), (3, 5))
    """
    return (span[0], span[1]) if isinstance(span, Sequence) else (span, span)


def whole_numbers(span: Span) -> range:
    """The whole numbers within a span."""
    low, high = ends(span)
    return range(int(low), int(high) + 1)


def check_span(check: Callable[..., float], name: str, span: Any, *limits: Any) -> Span:
    """Return the span's two ends, if `check(name, end, *limits)` accepts each."""
    pair = span if isinstance(span, list | tuple) else (span, span)
    checked = tuple(check(name, end, *limits) for end in pair)
    if len(checked) != 2 or checked[0] > checked[1]:
        raise InputError(f"{name} must be one number or [lowest, highest], not {span!r:.80}")
    return checked
