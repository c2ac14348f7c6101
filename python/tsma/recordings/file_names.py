"""Format, rate and frequency from a file's name, as the common recorders write them."""

import logging
import re
from dataclasses import dataclass

from .samples import RAW_FORMATS, SampleFormat

# ".iq", ".raw", ".bin" and ".dat" are in use for every format, so they say nothing.
# Universal Radio Hacker's "complex16s" and the like count the bits of I and Q together.
_EXTENSIONS = {
    "cu8": ("cu8", "uc8", "complex16u"),
    "cs8": ("cs8", "sc8", "ci8", "c8", "complex16s"),
    "cu16": ("cu16", "complex32u"),
    "cs16": ("cs16", "sc16", "ci16", "c16", "complex32s"),
    "cf32": ("cf32", "fc32", "cfile", "complex", "complex64"),
    "cf64": ("cf64", "fc64", "complex128"),
}
_FORMATS = {each: RAW_FORMATS[name] for name, names in _EXTENSIONS.items() for each in names}

_GQRX = re.compile(r"_\d{8}_\d{6}_(?P<frequency>\d+)_(?P<rate>\d+)_fc\b", re.ASCII | re.IGNORECASE)
_QUANTITY = re.compile(
    r"(?<![a-z\d])(?P<number>\d+([.,]\d+)?)"
    r"((?P<prefix>[kmg]?)(?P<unit>hz|sps)|(?P<bare>[km])(?P<decimals>\d{0,3}))(?![a-z\d])",
    re.ASCII | re.IGNORECASE,
)
_EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9}
_HIGHEST_BARE_RATE = 20e6

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class NameHints:
    """What a name says; None where it is silent or contradicts itself."""

    sample_format: SampleFormat | None = None
    sample_rate: float | None = None
    frequency: float | None = None


def parse_name(name: str) -> NameHints:
    """The hints in a file's name.

    >>> hints = parse_name("g001_868.3M_250k.CU8")
    >>> hints.sample_format.name, hints.sample_rate, hints.frequency
    ('cu8', 250000.0, 868300000.0)
    """
    sample_format = _FORMATS.get(name.rpartition(".")[2].lower()) if "." in name else None
    if gqrx := _GQRX.search(name):
        sample_format = sample_format or RAW_FORMATS["cf32"]
        return NameHints(sample_format, float(gqrx["rate"]), float(gqrx["frequency"]))

    rates: set[float] = set()
    frequencies: set[float] = set()
    for match in _QUANTITY.finditer(name):
        number = match["number"].replace(",", ".")
        if match["decimals"] and "." not in number:  # "1M6" is 1.6 M.
            number += f".{match['decimals']}"
        prefix, unit = (match["bare"] or match["prefix"]).lower(), (match["unit"] or "").lower()
        value = float(f"{number}e{_EXPONENTS[prefix]}")
        # rtl_433 marks a frequency with M and a rate with k, but people write "2M" for a rate.
        is_rate = unit == "sps" or (not unit and value <= _HIGHEST_BARE_RATE)
        if is_rate and match["bare"] == "m":  # "5m" is more likely a distance.
            continue
        (rates if is_rate else frequencies).add(value)
    return NameHints(sample_format, _only(rates, "rate"), _only(frequencies, "frequency"))


def _only(values: set[float], kind: str) -> float | None:
    if len(values) > 1:
        _log.info("the file name holds more than one %s, so none is taken from it", kind)
    return values.pop() if len(values) == 1 else None
