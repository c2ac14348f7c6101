"""LoRa packets as LoRaWAN sends them: a header, a CRC and a code of rate 4/5."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ...arrays import Complexes, Floats, Rng, phasors
from ...errors import check_integer, check_range
from .interferer import Interferer, Span, Waveform, check_span, whole_numbers

# The shifts of eight plain chirps and of the public networks' sync word. Then come falling chirps.
_PREAMBLE = (0,) * 8 + (24, 32)
_FALLING = 2.25
_LONG_SYMBOL = 0.016  # Seconds, from which a symbol carries two bits less.


@dataclass(frozen=True, kw_only=True)
class Lora(Interferer):
    """Chirps with random data.

    A parameter of the type Span is one number or (lowest, highest). Each packet draws its own value
    uniformly from that range.

    Args:
        offset: The packet's centre frequency, in Hz from the profile's centre.
        load: The mean number of packets on the air.
        level: The packet's whole power over that of a telegram's burst, in dB.
        spreading: The spreading factor, from 7 to 12. A symbol has 2 ** spreading chips.
        bandwidth: The width of a chirp, in Hz.
        payload: The number of bytes, with LoRaWAN's 13 of overhead.

    >>> Lora(spreading=7, payload=23).durations.round(4).tolist()
    [0.0617]
    """

    spreading: Span = (7, 12)
    bandwidth: float = 125e3
    payload: Span = (20, 50)

    kind = "lora"

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(
            spreading=check_span(check_integer, "spreading", self.spreading, 7, 12),
            bandwidth=check_range("bandwidth", self.bandwidth, 7.8e3, 500e3, "Hz"),
            payload=check_span(check_integer, "payload", self.payload, 0, 255),
        )

    @property
    def reach(self) -> float:
        return 0.75 * self.bandwidth

    @property
    def durations(self) -> Floats:
        chips = [(len(_PREAMBLE) + _FALLING + data) * size for size, data in self._variants]
        return np.array(chips) / self.bandwidth

    def waveform(self, variant: int, sample_rate: float, rng: Rng) -> Waveform:
        size, data = self._variants[variant]
        # The falling chirps take three places, and the data skip the unsent part of the third.
        falling = range(len(_PREAMBLE), len(_PREAMBLE) + math.ceil(_FALLING))
        shifts = np.concatenate([_PREAMBLE, [0] * len(falling), rng.integers(size, size=data), [0]])
        shifts = shifts / size
        sweeps = np.full(len(shifts), size / 2)
        sweeps[falling] *= -1
        first_phases = sweeps * shifts * (shifts - 1)

        def render(indices: range) -> Complexes:
            times = np.arange(indices.start, indices.stop) * (self.bandwidth / sample_rate / size)
            times[np.searchsorted(times, len(_PREAMBLE) + _FALLING) :] += len(falling) - _FALLING
            symbols = times.astype(int)
            # The frequency rises through the band with this share, and the phase is its integral.
            shares = times + shifts[symbols]
            shares -= np.floor(shares)
            return phasors(sweeps[symbols] * shares * (shares - 1) - first_phases[symbols])

        return render

    @cached_property
    def _variants(self) -> list[tuple[int, int]]:
        """For each variant, the chips in a symbol and the number of symbols after the preamble."""
        variants = []
        for spreading, size in product(whole_numbers(self.spreading), whole_numbers(self.payload)):
            is_long = 2**spreading / self.bandwidth >= _LONG_SYMBOL
            bits = spreading - 2 if is_long else spreading
            # The first 8 symbols hold the header, and a little more.
            blocks = math.ceil((8 * size + 44 - 4 * spreading) / (4 * bits))
            variants.append((2**spreading, 8 + 5 * max(blocks, 0)))
        return variants
