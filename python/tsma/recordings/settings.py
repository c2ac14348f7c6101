"""The format, rate and centre of a capture: from the user, its header, or its file's name."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from ..advice import Advice, Wording
from ..errors import InputError, check_range
from ..units import TIMESTAMPS, hertz
from .containers import raw
from .containers.capture import Capture, unreadable
from .containers.sigmf import DATA, META
from .format_fit import FormatProbe
from .inputs import ARCHIVE_SUFFIXES, Input
from .samples import RAW_FORMATS, SampleFormat
from .start_times import iso_time

#: The user's `sample_format`, `sample_rate` and `frequency`, each None unless it was given.
Given = dict[str, Any]

_USER, _NAME = "the user", "the file name"
_HIGHEST = 1e12  # Hz, and S/s.
_OTHER_PACKERS = (".7z", ".br", ".lz", ".lz4", ".lzma", ".rar", ".z", ".ziq")
# What is wrong with a file that has one of these extensions, if no container recognizes it.
_NOT_RAW = {
    ".wav": "has no WAV header",
    ".sdriq": "has no SDRangel header, or a damaged one",
    DATA: f"lacks its {META} file",
    **dict.fromkeys(ARCHIVE_SUFFIXES, "is no archive, or is damaged or cut off"),
    **dict.fromkeys(_OTHER_PACKERS, "is packed in a way that is not read"),
}


@dataclass(frozen=True)
class Settings:
    """How a capture is read. Captures with equal settings can be parts of one recording."""

    sample_format: SampleFormat
    channels: int
    sample_rate: float  #: S/s
    frequency: float | None  #: Hz
    timestamp: float | None = field(compare=False)  #: of its first sample
    #: Where each known value comes from, by the name of its field.
    origins: dict[str, str] = field(compare=False)

    @property
    def stride(self) -> int:
        """Bytes from a sample to the next of its channel."""
        return self.channels * self.sample_format.size

    def describe(self, channel: float, wording: Wording) -> str:
        """Each value and its origin, in words. `channel` is shown if the centre is unknown."""
        origins = {
            "frequency": f"unknown, so taken to be the channel; {wording.name('frequency')} sets it"
        }
        for setting, origin in self.origins.items():
            origins[setting] = f"from {wording.name(setting) if origin == _USER else origin}"
        words = (
            f"{self.sample_format.name} ({origins['sample_format']}), "
            f"{hertz(self.sample_rate, 'S/s')} ({origins['sample_rate']}), "
            f"centre {hertz(channel if self.frequency is None else self.frequency)} "
            f"({origins['frequency']})"
        )
        if self.timestamp is not None:
            words += f", begun at {iso_time(self.timestamp, 'seconds')} ({origins['timestamp']})"
        return words


def choose_settings(
    given: Given, file: Input, capture: Capture, is_first: bool, before: Settings | None
) -> Settings:
    """Take each value from the user, else the header, else the name, else the capture `before`.

    The time in a file's name applies only to the capture that `is_first` in the file.
    """
    name, suffix, hints = file.outer.name, file.stream.suffix, file.hints
    if capture.origin == raw.ORIGIN and suffix in _NOT_RAW and not given["sample_format"]:
        remedy = "Unpack it" if suffix in _OTHER_PACKERS else "Copy it again"
        raise unreadable(
            f"{file.stream.name} {_NOT_RAW[suffix]}. {remedy}, or if it holds raw samples,"
        )
    by_name = {"sample_rate": hints.rates, "frequency": hints.centres}
    values: dict[str, Any] = dict.fromkeys(given)
    origins = {}
    for setting in given:
        ranked = (
            (given[setting], _USER),
            (getattr(capture, setting) or None, capture.origin),  # In a header, 0 means unknown.
            (getattr(hints, setting), _NAME),
            (getattr(before, setting, None), "the file before"),
        )
        for value, origin in ranked:
            if origin == _NAME and len(readings := by_name.get(setting, ())) > 1:
                raise _ambiguous_name(name, setting, readings)
            if value is not None:
                values[setting], origins[setting] = value, origin
                break
    if not (values["sample_format"] and values["sample_rate"]):
        raise _not_given(file, capture, values)
    check_range(f"the sample rate of {name}", values["sample_rate"], 1e-3, _HIGHEST, "S/s")
    check_range(f"the centre of {name}", values["frequency"] or 0, -_HIGHEST, _HIGHEST, "Hz")

    values["timestamp"] = None
    in_name = hints.timestamp if is_first else None
    in_header = capture.timestamp
    if in_header and capture.dated_sample:
        in_header -= capture.dated_sample / values["sample_rate"]
    for origin, timestamp in (_NAME, in_name), (capture.origin, in_header):
        if TIMESTAMPS[0] <= (timestamp or 0) <= TIMESTAMPS[1]:
            values["timestamp"], origins["timestamp"] = timestamp, origin
    return Settings(**values, channels=capture.channels, origins=origins)


def _ambiguous_name(name: str, setting: str, choices: Iterable[float | None]) -> InputError:
    what, unit = ("centre", "Hz") if setting == "frequency" else ("sample rate", "S/s")
    readings = [hertz(each, unit) for each in sorted(filter(None, choices))]
    if len(readings) < 2:
        readings.append("none")
    cause = f"the name of {name} can be read in more than one way: its {what} may be "
    template = "{cause}. Give {" + setting + "} to settle it."
    return InputError(Advice("ambiguous_name", template, cause=cause + " or ".join(readings)))


def _not_given(file: Input, capture: Capture, values: dict[str, Any]) -> InputError:
    needs = {}
    if not values["sample_format"]:
        probe = FormatProbe()
        probe.add(next(iter(capture.blocks), b""))
        best = probe.best()
        choices = f"its bytes look like {best.name}" if best else ", ".join(RAW_FORMATS)
        needs["sample format"] = "{sample_format} (" + choices + ")"
    if not values["sample_rate"]:
        needs["sample rate"] = "{sample_rate} (as in 250e3 or 2.048e6)"
    template = f"nothing tells the {' or the '.join(needs)} of {{name}}."
    if capture.note:
        template += " It {note}"
    template += f" Give {' and '.join(needs.values())}."
    return InputError(Advice("unknown_samples", template, name=file.outer.name, note=capture.note))
