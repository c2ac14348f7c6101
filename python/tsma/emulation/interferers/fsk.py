"""FSK packets as wireless M-Bus meters (EN 13757-4) and home sensors send them."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Rng, phasors
from ...errors import check_choice, check_integer, check_range
from .interferer import Interferer, Span, Waveform, check_span, whole_numbers

# Each line code's chips for the 16 values of half a byte.
_CODES = {
    "nrz": [f"{value:04b}" for value in range(16)],
    "manchester": [f"{value:04b}".translate({48: "10", 49: "01"}) for value in range(16)],
    "3-of-6": [f"{word:06b}" for word in bytes.fromhex("160d0e0b1c191a132c25262334313229")],
}
_PREAMBLE = "01" * 19 + "0000111101"  # With the sync word, as in the modes T and C.


@dataclass(frozen=True, kw_only=True)
class Fsk(Interferer):
    """Two tones with a continuous phase, and random data. The defaults are those of mode C.

    A parameter of the type Span is one number or (lowest, highest). Each packet draws its own value
    uniformly from that range.

    Args:
        offset: The packet's centre frequency, in Hz from the profile's centre.
        load: The mean number of packets on the air.
        level: The packet's whole power over that of a telegram's burst, in dB.
        baud: Chips a second.
        deviation: Hz from the packet's centre to either tone.
        coding: The line code: "nrz", "manchester" or "3-of-6".
        payload: The number of bytes after the preamble.

    >>> Fsk(coding="3-of-6", deviation=50e3, payload=46).durations.tolist()
    [0.006]
    """

    baud: float = 100e3
    deviation: float = 45e3
    coding: str = "nrz"
    payload: Span = (20, 100)

    kind = "fsk"

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(
            baud=check_range("baud", self.baud, 50, 500e3),
            deviation=check_range("deviation", self.deviation, 0, 500e3, "Hz"),
            coding=check_choice("coding", str(self.coding).lower(), _CODES),
            payload=check_span(check_integer, "payload", self.payload, 0, 2047),
        )

    @property
    def reach(self) -> float:
        return self.deviation + 2 * self.baud

    @property
    def durations(self) -> Floats:
        chips = 2 * len(_CODES[self.coding][0]) * np.array(whole_numbers(self.payload))
        return (len(_PREAMBLE) + chips) / self.baud

    def waveform(self, variant: int, sample_rate: float, rng: Rng) -> Waveform:
        nibbles = rng.integers(16, size=2 * whole_numbers(self.payload)[variant])
        chips = _PREAMBLE + "".join(map(_CODES[self.coding].__getitem__, nibbles))
        signs = np.where(np.frombuffer(chips.encode(), np.uint8) == ord("1"), 1, -1)
        cycles = np.append(0, signs.cumsum()) * (self.deviation / self.baud)
        edges = np.arange(len(cycles)) * (sample_rate / self.baud)
        return lambda at: phasors(np.interp(np.arange(at.start, at.stop), edges, cycles))
