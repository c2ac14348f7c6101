"""Bare carriers, as from a switching power supply or a transmitter that is stuck."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Rng
from ...errors import check_range
from .interferer import Interferer, Span, Waveform, check_span, ends

_PASSING = 1.0  # Seconds: how long a tone lasts that makes up a fraction of the load.
_VARIANTS = 64


@dataclass(frozen=True, kw_only=True)
class Tone(Interferer):
    """Unmodulated carriers.

    A parameter of the type Span is one number or (lowest, highest). Each tone draws its own value
    uniformly from that range.

    Args:
        offset: The tone's frequency, in Hz from the profile's centre.
        load: The mean number of tones on the air.
        level: The tone's power over that of a telegram's burst, in dB.
        duration: The length of a tone, in seconds. With None, int(load) tones never pause, and
            tones of 1 s make up the rest of the load.
    """

    duration: Span | None = None

    kind = "tone"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.duration is not None:
            duration = check_span(check_range, "duration", self.duration, 1e-3, 1e3, "s")
            vars(self).update(duration=duration)

    @property
    def reach(self) -> float:
        return 0.0

    @property
    def durations(self) -> Floats:
        return np.linspace(*ends(self.duration or _PASSING), _VARIANTS)

    @property
    def steady(self) -> int:
        return int(self.load) if self.duration is None else 0

    def waveform(self, variant: int, sample_rate: float, rng: Rng) -> Waveform:
        return lambda indices: np.ones(len(indices), np.complex64)
