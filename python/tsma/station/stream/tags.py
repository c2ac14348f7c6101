"""What the tags `rx_rate`, `rx_freq` and `rx_time` mean: a retune, an overflow, or nothing.

A radio repeats all three after either. Blocks that resample or shift pass them on unchanged, so
their values may be out of date, but their changes are not.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from .settings import StreamSettings

# A slider may set both the radio and the block. Tags within so many seconds tell of that change.
_ECHO_SECONDS = 3.0
# An RTL-SDR's clock begins at 0, and runs twice too fast. A clock that begins so, or shows such a
# pace against the samples, is not believed until it has once been slower.
_DOUBLE_PACE = (1.9, 2.6)
_MAX_GAP = 3600.0  # Seconds. Beyond it, the clock has been set.
_ROUNDING = 2  # Samples by which a resampler may move a tag.


@dataclass(frozen=True)
class Tags:
    """Those of one sample."""

    rate: float | None = None  #: S/s
    frequency: float | None = None  #: Hz
    time: Fraction | None = None  #: s; a float is too coarse for the time of day
    is_recording: bool = False  #: whether they come from TS Recording Source


class TagReader:
    """Follows one stream. With `from_tags`, the first tags replace the rate and the offset."""

    def __init__(self, from_tags: bool) -> None:
        self.overflows = 0
        self.rate: float | None = None  #: the last `rx_rate`
        self._from_tags = from_tags
        self._frequency: float | None = None
        self._now = 0.0  # Seconds of samples.
        self._set_at = {"sample_rate": -math.inf, "channel_offset": -math.inf}
        self._clock: tuple[Fraction, float] | None = None  # Its last reading, and `_now` then.
        self._is_clock_sound: bool | None = None

    def advance(self, seconds: float) -> None:
        """Note that samples have passed."""
        self._now += seconds

    def note_change(self, before: StreamSettings, after: StreamSettings) -> None:
        """Note what the user has just set."""
        for name in self._set_at:
            if self._now and getattr(before, name) != getattr(after, name):
                self._set_at[name] = self._now

    def read(self, tags: Tags, settings: StreamSettings) -> tuple[StreamSettings, int]:
        """The settings from this sample on, and how many samples are known to be lost before it."""
        rate, frequency = tags.rate or self.rate, tags.frequency or self._frequency
        is_retune = (self.rate or rate, self._frequency or frequency) != (rate, frequency)
        gap = self._gap(tags, settings.sample_rate)
        is_break = bool(self._now and tags.rate) if gap is None else gap > 0
        self.overflows += is_break and not (is_retune or tags.is_recording)

        settings = replace(settings, sample_rate=self._new_rate(tags, settings))
        settings = replace(settings, channel_offset=self._new_offset(tags, settings))
        self.rate, self._frequency = rate, frequency
        return settings, round((gap or 0) * settings.sample_rate)

    def _new_rate(self, tags: Tags, settings: StreamSettings) -> float:
        if tags.rate is None or self._is_echo("sample_rate"):
            return settings.sample_rate
        if self.rate is None:
            return tags.rate if self._from_tags else settings.sample_rate
        return settings.sample_rate * (tags.rate / self.rate)

    def _new_offset(self, tags: Tags, settings: StreamSettings) -> float:
        offset = settings.channel_offset
        if tags.frequency is None or self._is_echo("channel_offset"):
            return offset
        if self._frequency is not None:
            return offset - (tags.frequency - self._frequency)
        is_left_to_file = tags.is_recording and not offset and tags.rate == settings.sample_rate
        is_plain_retune = self._now and tags.rate is None  # A lone tag reports no overflow.
        if self._from_tags or is_left_to_file or is_plain_retune:
            return settings.air.centre_frequency - tags.frequency
        return offset

    def _is_echo(self, name: str) -> bool:
        return self._now - self._set_at[name] < _ECHO_SECONDS

    def _gap(self, tags: Tags, sample_rate: float) -> float | None:
        """The seconds that are missing by the clock, or None if that cannot be believed."""
        last, self._clock = self._clock, None if tags.time is None else (tags.time, self._now)
        if last is None and tags.time == 0:
            self._is_clock_sound = False
        if last is None or tags.time is None or not (sampled := self._now - last[1]):
            return None
        gap = float(tags.time - last[0]) - sampled
        if abs(gap) * sample_rate <= _ROUNDING:
            gap = 0.0
        if gap < 0 or tags.is_recording:
            return gap if gap >= 0 else None
        pace = 1 + gap / sampled
        if pace < _DOUBLE_PACE[0]:
            self._is_clock_sound = True
        elif pace < _DOUBLE_PACE[1] and not self._is_clock_sound:
            self._is_clock_sound = False
        return gap if gap < _MAX_GAP and self._is_clock_sound is not False else None
