"""Format, rate, centre and start time from a file's name, as recorders and people write them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .samples import RAW_FORMATS, SampleFormat
from .start_times import take_start_time

# ".iq", ".raw", ".bin" and ".dat" are in use for every format, so they say nothing.
# Universal Radio Hacker's "complex16s" and the like count the bits of I and Q together.
_OTHER_NAMES = {
    "cu8": "uc8 u8 uint8 unsigned8 complex16u",
    "cs8": "sc8 ci8 c8 s8 i8 int8 signed8 complex16s",
    "cu16": "u16 uint16 complex32u",
    "cs16": "sc16 ci16 c16 s16 i16 int16 signed16 complex32s",
    "cu32": "u32 uint32",
    "cs32": "sc32 ci32 s32 i32 int32",
    "cf32": "fc32 f32 float32 cfile complex complex64 coco",
    "cf64": "fc64 f64 float64 complex128",
}
_FORMATS = {each: name for name, more in _OTHER_NAMES.items() for each in (name, *more.split())}
# Within a name, "s8" or "complex" may mean anything.
_FORMAT_WORD = re.compile(
    r"(?<![a-z\d])(?!\w{3,4}$)(c[usif]|[sf]c|u?int|(un)?signed|float)\d+(_be)?(?![a-z\d])"
)
_FLOATS = re.compile(r"_\d+_fc\b|^gamutrf.*\.raw\b")  # By gqrx and gamutRF.
# gqrx and SigDigger write bare numbers.
_GQRX = re.compile(r"/_(?P<centre>\d+)_(?P<rate>\d+)_fc\b", re.ASCII)
_SIGDIGGER = re.compile(r"sigdigger_(/_)?(?P<rate>\d+)_(?P<centre>\d+)_", re.ASCII)
_LABELS = {
    "centre": r"(?:cent(?:er|re)[-_ ]?)?freq(?:uency)?|cent(?:er|re)|fc|cf|f(?=\d)",
    "rate": r"(?:samp(?:le)?[-_ ]?)?rate|sps|sr|fs|s(?=\d)",
    "other": r"bw|bandwidth|offset|deviation|span",
}
_QUANTITY = re.compile(
    # After letters, only decimals or a unit make a number worth reading.
    r"(?:(?<![a-z\d])(?<!\d[.,])|(?<=[a-z])(?=[1-9]\d*(?:[.,]\d+[kmg]|[kmg]?(?:hz|sps))))"
    + r"(?:(?:{})[-_= ]?)?".format("|".join(f"(?P<{x}>{_LABELS[x]})" for x in _LABELS))
    + r"(?:(?P<whole>[1-9]\d{0,3})_(?=\d+(?:[kmg](?![a-z\d])|[kmg](?:hz|sps))))?"
    + r"(?P<number>\d{1,20}(?:[.,]\d{1,20})?)(?:e(?P<exponent>[+]?\d\d?))?"
    + r"(?:[-_ ]?(?P<prefix>[kmg]?)(?P<unit>hz|sps)|(?P<bare>[km])(?P<decimals>\d{0,3}))?"
    + r"(?![a-z\d])",
    re.ASCII,
)
# A distance, as in "5m", and a gain.
_OTHER_NUMBERS = re.compile(
    r"(?<![A-Za-z\d.,])\d\d?([.,]\d+)?m\d*(?![A-Za-z\d])|[Gg]ain[-_= ]?\d\d?(?=[-_ ])"
)
_THOUSANDS = re.compile(r"(?<![a-z\d.,])[1-9]\d{0,2}([_,.])\d{3}(\1\d{3})*(?=hz|sps)", re.ASCII)
_EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9}
_HIGHEST_BARE_RATE = 20e6
# What recordings usually have. These decide only where a number says too little by itself.
_USUAL = {"rate": (20e3, 100e6), "centre": (100e6, 6e9)}
_LAST_TIME = 235959  # Six digits up to these may be a time of day.

#: One way to read a number: as a "rate" or a "centre", and its value.
_Reading = tuple[str, float]
#: What a rate or a centre may be.
_Choices = frozenset[float | None]


@dataclass(frozen=True)
class NameHints:
    """What a name says. An ambiguous name has several rates or centres, where None means none."""

    sample_format: SampleFormat | None = None
    rates: _Choices = frozenset()  #: S/s
    centres: _Choices = frozenset()  #: Hz
    timestamp: float | None = None  #: seconds since 1970

    @property
    def sample_rate(self) -> float | None:
        """The rate, if the name gives exactly one."""
        return next(iter(self.rates)) if len(self.rates) == 1 else None

    @property
    def frequency(self) -> float | None:
        """The centre, if the name gives exactly one."""
        return next(iter(self.centres)) if len(self.centres) == 1 else None

    def __or__(self, other: "NameHints") -> "NameHints":
        """These hints, with the missing ones taken from `other`."""
        return NameHints(*(ours or vars(other)[key] for key, ours in vars(self).items()))


def format_of_extension(extension: str) -> SampleFormat | None:
    """The sample format that an extension stands for, with its dot or without."""
    stem, order, _ = extension.lstrip(".").lower().partition("_be")
    return RAW_FORMATS.get(_FORMATS.get(stem, "") + order)


def parse_name(name: str) -> NameHints:
    """The hints in a file's name.

    >>> hints = parse_name("g001_868.3M_250k.CU8")
    >>> hints.sample_format.name, hints.sample_rate, hints.frequency
    ('cu8', 250000.0, 868300000.0)
    >>> sorted(parse_name("take_1_2MSps.cu8").rates)
    [1200000.0, 2000000.0]
    """
    timestamp, name = take_start_time(_OTHER_NUMBERS.sub("/", name).lower())
    name = _THOUSANDS.sub(lambda match: match[0].replace(match[1], ""), name)
    words = [*reversed(name.split(".")[1:]), *(each[0] for each in _FORMAT_WORD.finditer(name))]
    if _FLOATS.search(name):
        words.append("cf32")
    sample_format = next(filter(None, map(format_of_extension, words)), None)
    if pair := _GQRX.search(name) or _SIGDIGGER.search(name):
        rate, centre = float(pair["rate"]), float(pair["centre"])
        return NameHints(sample_format, frozenset([rate]), frozenset([centre]), timestamp)
    return NameHints(sample_format, *_quantities(name), timestamp)


def _quantities(name: str) -> tuple[_Choices, _Choices]:
    """The rates and the centres."""
    matches = list(_QUANTITY.finditer(name))
    # Universal Radio Hacker parts its numbers with hyphens, and "_" is its decimal mark.
    is_urh = re.search(r"-[\d_]+[kmg]?hz-[\d_]+[kmg]?sps", name) is not None
    choices = [_readings(match, is_urh) for match in matches]
    sure = {kind: [x[0][1] for x in choices if len(x) == 1 and x[0][0] == kind] for kind in _USUAL}
    found: dict[str, set[float | None]] = {kind: set() for kind in _USUAL}
    for readings in choices:
        readings = [(x, y) for x, y in readings if y in (sure[x] or [y])] or readings
        for kind in {kind for kind, _ in readings}:
            found[kind] |= {value if each == kind else None for each, value in readings}
    # Beside a centre, a low frequency is a bandwidth.
    widest = max([_HIGHEST_BARE_RATE, *(2 * each for each in sure["rate"])])
    centres = {each for each in found["centre"] if each is None or each > widest} or found["centre"]
    bare = [each for match in matches for each in _bare_readings(match)]
    centres = centres or {value for kind, value in bare if kind == "centre"}
    rates = found["rate"] or {value for kind, value in bare if kind == "rate" and centres}
    return frozenset(rates), frozenset(centres)


def _readings(match: re.Match[str], is_urh: bool) -> list[_Reading]:
    """The ways to read a number that has a unit, a prefix or a label."""
    number, whole = match["number"].replace(",", "."), match["whole"]
    if match["decimals"] and "." not in number:  # "1M6" is 1.6 M.
        number += f".{match['decimals']}"
    label = next((each for each in _LABELS if match[each]), None)
    plain = list(_reading(match, number, None if whole else label))
    if not whole or "." in number:
        return plain
    decimal = list(_reading(match, f"{whole}.{number}", label))
    if is_urh or label or number.startswith("0"):
        return decimal
    return [each for each in plain + decimal if _is_usual(*each)] or plain


def _reading(match: re.Match[str], number: str, label: str | None) -> Iterator[_Reading]:
    prefix, unit = match["bare"] or match["prefix"] or "", match["unit"]
    value = float(f"{number}e{int(match['exponent'] or 0) + _EXPONENTS[prefix]}")
    if unit == "sps":
        yield "rate", value
    # A label counts only if the value suits it, which it does not in "low_freq_250k".
    elif label and (unit or prefix) and (label == "centre") == (value >= _USUAL["centre"][0]):
        if label in _USUAL:
            yield label, value
    elif label in _USUAL and not (unit or prefix):
        scales = (1, 1e6) if len(match[label]) > 2 else (1,)  # As in "freq869.5".
        yield from ((label, value * each) for each in scales if _is_usual(label, value * each))
    elif unit:
        yield "centre", value
    elif prefix:
        # rtl_433 marks a frequency with M and a rate with k, but people write "2M" for a rate.
        yield "centre" if value > _HIGHEST_BARE_RATE else "rate", value


def _bare_readings(match: re.Match[str]) -> Iterator[_Reading]:
    """A number with no mark at all counts only if it is round, and no date or time."""
    if any(match.group(*_LABELS, "unit", "bare")) or "," in match["number"]:
        return
    value = float(match[0])
    is_time = not match["exponent"] and (1e5 <= value <= _LAST_TIME or value >= 1e9)
    if not (value % 1000 or is_time):
        yield from ((kind, value) for kind in _USUAL if _is_usual(kind, value))


def _is_usual(kind: str, value: float) -> bool:
    low, high = _USUAL[kind]
    return low <= value < high
