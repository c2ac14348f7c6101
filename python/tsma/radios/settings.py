"""What a user asks of a radio."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class RadioSettings:
    """What to ask of a radio. What is None is chosen to suit the profile and the radio."""

    device: str  #: SoapySDR arguments, as in "driver=rtlsdr"
    sample_rate: float | None = None  #: S/s
    frequency: float | None = None  #: Hz at the centre of the samples
    gain: float | Mapping[str, float] | None = None  #: dB, overall or of the named stages
    agc: bool = False
    antenna: str | None = None
    ppm: float = 0.0  #: by which the radio's crystal is fast
