"""Parsers for the values of flags, for use as argparse types."""

import re
from argparse import ArgumentTypeError

from ..errors import InputError
from ..interference import InterferenceClass, Ring

_PREFIXES = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9}
_QUANTITY = re.compile(
    r"(?P<digits>[-+]?(\d+\.?\d*|\.\d+))([eE](?P<exponent>[-+]?\d{1,2}))?"
    r" ?(?P<prefix>[kKMG]?)((?i:hz|s/s|sps))?",
    re.ASCII,
)


class OpenChoices(tuple[str, ...]):
    """Choices that the help lists. Any other value passes too, and is checked where it is used."""

    def __contains__(self, value: object) -> bool:
        return True


def quantity(text: str) -> float:
    """A frequency or a rate.

    >>> quantity("869.5M"), quantity("869.5e6"), quantity("250 kHz")
    (869500000.0, 869500000.0, 250000.0)
    """
    match = len(text) <= 40 and _QUANTITY.fullmatch(text.strip())
    if not match:
        raise ArgumentTypeError(f"{text!r:.60} is no number like 869.5e6, 869.5M or 250k")
    return float(f"{match['digits']}e{int(match['exponent'] or 0) + _PREFIXES[match['prefix']]}")


def gain_in_decibels(text: str) -> float | dict[str, float]:
    """An overall gain, or that of each named stage.

    >>> gain_in_decibels("30"), gain_in_decibels("LNA=24, VGA=20")
    (30.0, {'LNA': 24.0, 'VGA': 20.0})
    """
    try:
        if "=" not in text:
            return float(text)
        pairs = [each.split("=") for each in text.split(",")]
        stages = {name.strip(): float(value) for name, value in pairs}
    except ValueError:
        raise ArgumentTypeError(f"{text!r:.60} is no gain like 30 or LNA=24,VGA=20,AMP=0") from None
    if len({name.upper() for name in stages}) < len(pairs):
        raise ArgumentTypeError(f"{text!r:.60} names a stage twice")
    return stages


def hex_bytes(text: str) -> bytes:
    """Bytes in hex, with or without separators.

    >>> hex_bytes("0x48:69"), hex_bytes("")
    (b'Hi', b'')
    """
    try:
        return bytes.fromhex(re.sub("[-:]", " ", text.strip().lower().removeprefix("0x")))
    except ValueError:
        raise ArgumentTypeError(
            "this is not hex: give two digits for each byte, as in 48656c6c6f"
        ) from None


def interference_class(text: str) -> InterferenceClass:
    """A class of interferers, for use as an argparse type.

    >>> interference_class("6,0.5,2")
    InterferenceClass(length=6, load=0.5, variance=2.0)
    """
    try:
        length, load, variance = map(str.strip, text.split(","))
        strength = Ring() if variance.lower() == "ring" else float(variance)
        return InterferenceClass(int(length), float(load), strength)
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None
    except ValueError:
        raise ArgumentTypeError(
            f"{text!r:.60} is no LENGTH,LOAD,VARIANCE like 6,0.5,2 or 20,0.1,ring"
        ) from None


def count(text: str) -> int:
    """A whole number.

    >>> count("20000"), count("2e6")
    (20000, 2000000)
    """
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r:.60} is no whole number like 20000 or 2e6")
