"""The format, rate and centre of a capture: from the user, its header, or its file's name."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, check_range
from ..units import TIMESTAMPS, hertz
from .containers import raw
from .containers.capture import Capture
from .containers.sigmf import DATA, META
from .format_fit import FormatProbe
from .inputs import ARCHIVE_SUFFIXES, Input
from .samples import RAW_FORMATS, SampleFormat
from .start_times import iso_time

_FLAGS = {"sample_format": "--format", "sample_rate": "--rate", "frequency": "--freq"}
_NAME = "the file name"
_HIGHEST = 1e12  # Hz, and S/s.
_OTHER_PACKERS = (".7z", ".br", ".lz", ".lz4", ".lzma", ".rar", ".z", ".ziq")
# What it means if a file with such an extension proves to be nothing but bytes.
_NOT_RAW = {
    ".wav": "has no WAV header",
    ".sdriq": "has no SDRangel header, or a damaged one",
    DATA: f"lacks its {META} file",
    **dict.fromkeys(ARCHIVE_SUFFIXES, "is no archive, or is damaged or cut off"),
    **dict.fromkeys(_OTHER_PACKERS, "is packed in a way that is not read"),
}


@dataclass(frozen=True)
class Given:
    """What the user, or a header, says of the samples."""

    sample_format: SampleFormat | None
    sample_rate: float | None
    frequency: float | None


@dataclass(frozen=True)
class Settings:
    """How a capture is read. Two that are equal can be parts of one recording."""

    sample_format: SampleFormat
    sample_rate: float  #: S/s
    frequency: float | None  #: Hz
    timestamp: float | None = field(compare=False)  #: of its first sample
    origins: dict[str, str] = field(compare=False)  #: of each of those that is known

    def describe(self, channel: float) -> str:
        """In words. `channel` stands in for an unknown centre."""
        origins = {name: f"from {origin}" for name, origin in self.origins.items()}
        assumed = "unknown, so taken to be the channel; --freq sets it"
        words = (
            f"{self.sample_format.name} ({origins['sample_format']}), "
            f"{hertz(self.sample_rate, 'S/s')} ({origins['sample_rate']}), "
            f"centre {hertz(channel if self.frequency is None else self.frequency)} "
            f"({origins.get('frequency', assumed)})"
        )
        if self.timestamp is not None:
            words += f", begun at {iso_time(self.timestamp, 'seconds')} ({origins['timestamp']})"
        return words


def settle(
    given: Given, file: Input, capture: Capture, is_first: bool, before: Settings | None
) -> Settings:
    """A flag wins over the header, that over the name, and that over the capture `before`.

    The time in a name is that of the capture that `is_first` in the file.
    """
    name, suffix, hints = file.outer.name, file.stream.path.suffix.lower(), file.hints
    if capture.origin == raw.ORIGIN and suffix in _NOT_RAW and not given.sample_format:
        remedy = "Unpack it" if suffix in _OTHER_PACKERS else "Copy it again"
        raise InputError(
            f"{file.stream.name} {_NOT_RAW[suffix]}. {remedy}, or if it holds raw samples, "
            "give --format and --rate."
        )
    # Recorders that do not know the tuning write 0.
    header = Given(capture.sample_format, capture.sample_rate or None, capture.frequency or None)
    doubts = {"sample_rate": hints.rates, "frequency": hints.centres}
    values: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for key, flag in _FLAGS.items():
        ranked = (
            (given, flag),
            (header, capture.origin),
            (hints, _NAME),
            (before, "the file before"),
        )
        for source, origin in ranked:
            if source is hints and len(readings := doubts.get(key, ())) > 1:
                raise _in_doubt(name, flag, readings)
            if (value := getattr(source, key, None)) is not None:
                origins[key] = origin
                break
        values[key] = value
    if values["sample_format"] is None or not values["sample_rate"]:
        raise _unknown(file, capture, values["sample_format"] is None, not values["sample_rate"])
    check_range(f"the sample rate of {name}", values["sample_rate"], 1e-3, _HIGHEST, "S/s")
    check_range(f"the centre of {name}", values["frequency"] or 0, -_HIGHEST, _HIGHEST, "Hz")

    values["timestamp"] = None
    in_name = hints.timestamp if is_first else None
    for origin, timestamp in (_NAME, in_name), (capture.origin, capture.timestamp):
        if TIMESTAMPS[0] <= (timestamp or 0) <= TIMESTAMPS[1]:
            values["timestamp"], origins["timestamp"] = timestamp, origin
    return Settings(**values, origins=origins)


def _in_doubt(name: str, flag: str, choices: Iterable[float | None]) -> InputError:
    kind, unit = ("centre", "Hz") if flag == "--freq" else ("sample rate", "S/s")
    readings = [hertz(each, unit) for each in sorted(filter(None, choices))]
    readings += ["none"] * (len(readings) < 2)
    return InputError(
        f"the name of {name} can be read in more than one way: its {kind} may be "
        f"{' or '.join(readings)}. Give {flag} to settle it."
    )


def _unknown(file: Input, capture: Capture, lacks_format: bool, lacks_rate: bool) -> InputError:
    needs = {}
    if lacks_format:
        probe = FormatProbe()
        probe.add(next(iter(capture.blocks), b""))
        best = probe.best()
        choices = f"its bytes look like {best.name}" if best else ", ".join(RAW_FORMATS)
        needs["sample format"] = f"--format ({choices})"
    if lacks_rate:
        needs["sample rate"] = "--rate (as in 250k or 2.048M)"
    note = f" It {capture.note}" if capture.note else ""
    return InputError(
        f"nothing tells the {' or the '.join(needs)} of {file.outer.name}.{note} "
        f"Give {' and '.join(needs.values())}."
    )
