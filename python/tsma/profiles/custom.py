"""An air interface of the user's own: the frame of `paper`, with other numbers."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError, check_choice, check_each, check_integer, check_range, within
from ..toml_files import check_name
from ..units import MAX_FREQUENCY
from .paper import CODE_RATES, PaperProfile, sent_bits
from .profile import BurstFormat, HopPattern

_MAX_PAYLOAD = 255  # The frame gives its length in one byte.
_MAX_PILOT = 256
_MAX_PATTERNS = 64
_MAX_START = 10**7  # Symbols
_MAX_CARRIER = 20e6  # Hz. Beyond it, a carrier was probably meant as a frequency.
_SYMBOL_RATES = (50, 1e6)
_PAPER_PILOT = PaperProfile.burst_format.pilot


class CustomProfile(PaperProfile):
    """The frame, code, whitening and interleaver of `paper`, whose values are the defaults.

    Args:
        code_rate: "1/3", "2/5" or "1/2".
        name: The name in tables and messages.
        symbol_rate: In symbols/s.
        centre_frequency: In Hz.
        payload_bytes: The most bytes that a telegram carries, from 1 to 255.
        pilot: The bits in the middle of each burst.
        data_symbols: The coded bits in each burst. They must divide those of the frame.
        patterns: The hop patterns, of which each payload picks one. Without any, one is made up.

    >>> CustomProfile(data_symbols=56).frame(b"hello").bits.shape
    (9, 64)
    """

    def __init__(
        self,
        code_rate: str = "1/3",
        *,
        name: str = "custom",
        symbol_rate: float = PaperProfile.symbol_rate,
        centre_frequency: float = PaperProfile.centre_frequency,
        payload_bytes: int = PaperProfile.max_payload,
        pilot: str = _PAPER_PILOT,
        data_symbols: int = PaperProfile.burst_format.data_symbols,
        patterns: Sequence[HopPattern] = (),
    ) -> None:
        self.name = check_name("name", name)
        self.symbol_rate = check_range("symbol_rate", symbol_rate, *_SYMBOL_RATES, "symbols/s")
        self.centre_frequency = check_range(
            "centre_frequency", centre_frequency, 1e4, MAX_FREQUENCY, "Hz"
        )
        self.max_payload = check_integer("payload_bytes", payload_bytes, 1, _MAX_PAYLOAD)
        if not (isinstance(pilot, str) and re.fullmatch(f"[01]{{1,{_MAX_PILOT}}}", pilot)):
            raise InputError(
                f'pilot must be 1 to {_MAX_PILOT} bits in quotes, as in "11101000", '
                f"not {pilot!r:.60}"
            )
        data_symbols = check_integer("data_symbols", data_symbols, 1, 10**6)
        _check_split(
            self.max_payload, check_choice("code_rate", code_rate, CODE_RATES), data_symbols
        )
        self.burst_format = BurstFormat(pilot, len(pilot) + data_symbols, pilot == _PAPER_PILOT)
        super().__init__(code_rate)
        check_each("patterns", patterns, HopPattern, "HopPattern(starts, carriers)")
        check_integer("the number of patterns", len(patterns), 0, _MAX_PATTERNS)
        self._own_patterns = []
        for number, pattern in enumerate(patterns, 1):
            with within(f"pattern {number}"):
                self._own_patterns.append(self._checked(pattern))
        self.patterns = tuple(self._own_patterns) or self.patterns
        fitting = (x for x in CODE_RATES if len(sent_bits(self.max_payload, x)) % data_symbols == 0)
        is_fixed = patterns or type(self) is not CustomProfile
        self.code_rates = (code_rate,) if is_fixed else tuple(fitting)

    def changed(self, **values: Any) -> "CustomProfile":
        """With other arguments. Where the patterns no longer fit the bursts, one is made up."""
        arguments = self.definition() | values
        del arguments["pattern"]
        try:
            return CustomProfile(**({"patterns": self._own_patterns} | arguments))
        except InputError:
            return CustomProfile(**arguments)

    def at_code_rate(self, code_rate: str) -> "CustomProfile":
        if code_rate == self.code_rate:
            return self
        if self._own_patterns or type(self) is not CustomProfile:
            raise InputError(
                f"profile {self.name} is made for the code rate {self.code_rate}, not "
                f"{code_rate!r:.20}. Change it in the profile, together with any patterns."
            )
        return self.changed(code_rate=code_rate)

    def _checked(self, pattern: HopPattern) -> HopPattern:
        starts = [check_integer("a start", x, 0, _MAX_START) for x in _listed("starts", pattern)]
        carriers = [
            check_range("a carrier", each, -_MAX_CARRIER, _MAX_CARRIER, "Hz from the centre")
            for each in _listed("carriers", pattern)
        ]
        (bursts, data_symbols), length = self.code.placement.shape, self.burst_format.length
        if len(starts) != len(carriers):
            raise InputError(
                f"it has {len(starts)} starts and {len(carriers)} carriers. Give {bursts} of each."
            )
        if len(starts) != bursts:
            fitting, rest = divmod(bursts * data_symbols, len(starts))
            other = "" if rest else f", or set data_symbols = {fitting}"
            raise InputError(
                f"it has {len(starts)} hops, and {bursts * data_symbols} coded bits make {bursts} "
                f"bursts of {data_symbols}. Give {bursts} starts and carriers{other}."
            )
        if starts[0]:
            raise InputError(f"its first start must be 0. Subtract {starts[0]} from each.")
        for earlier, start in itertools.pairwise(starts):
            if start < earlier + length:
                raise InputError(
                    f"the start {start} comes before the end of the burst at {earlier}, which has "
                    f"{length} symbols. Make it {earlier + length} or more."
                )
        return HopPattern(np.array(starts), np.array(carriers))


def _listed(name: str, pattern: HopPattern) -> list[Any]:
    values = getattr(pattern, name)
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if not (isinstance(values, list | tuple | range) and values):
        raise InputError(f"{name} must be a list with a number for each burst, as in [0, 170, 390]")
    return list(values)


def _check_split(payload_bytes: int, code_rate: str, data_symbols: int) -> None:
    """Refuse bursts that the coded bits do not fill, and name the nearest numbers that fit."""
    bits = len(sent_bits(payload_bytes, code_rate))
    if bits % data_symbols == 0:
        return
    divisors = [each for each in range(1, bits + 1) if bits % each == 0]
    below = max(each for each in divisors if each < data_symbols)
    above = [each for each in divisors if each > data_symbols][:1]
    payloads = (
        each
        for each in range(1, _MAX_PAYLOAD + 1)
        if len(sent_bits(each, code_rate)) % data_symbols == 0
    )
    nearest = min(payloads, key=lambda each: abs(each - payload_bytes), default=0)
    fitting = " or ".join(map(str, [below, *above]))
    raise InputError(
        f"{payload_bytes} bytes at the code rate {code_rate} make {bits} coded bits, which do not "
        f"fill bursts of {data_symbols}. Set data_symbols to {fitting}"
        + (f", or payload_bytes to {nearest}." if nearest else ".")
    )
