"""What the tags `rx_rate`, `rx_freq` and `rx_time` mean: a retune, an overflow, or nothing.

A radio repeats all three after either. Blocks that resample or shift pass them on unchanged, so
their values may be out of date, but their changes are not.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from ...modem.frontend.coverage import held_channels
from ...modem.modulator import MAX_SAMPLE_RATE
from ...recordings.source import MAX_GAP, TAG_ROUNDING
from .settings import StreamSettings

# A slider may set both the radio and the block. Tags within so many seconds tell of that change.
_ECHO_SECONDS = 3.0
# An RTL-SDR's clock begins at 0, and runs twice too fast. A clock that begins so, or shows such a
# pace against the samples, is not believed until it has once been slower.
_DOUBLE_PACE = (1.9, 2.6)


@dataclass(frozen=True)
class Tags:
    """Those of one sample."""

    rate: float | None = None  #: S/s
    frequency: float | None = None  #: Hz
    time: Fraction | None = None  #: s; a float is too coarse for the time of day
    is_recording: bool = False  #: whether they come from TS Recording Source


class _Setting:
    """A parameter that both the user and the tags change. A slider may tell of one change twice."""

    def __init__(self) -> None:
        self.set_at = -math.inf  #: when the user last changed it, in seconds of samples
        self.tagged = math.nan  #: its value after the last tag

    def is_echo(self, now: float, value: float, by_tag: float) -> bool:
        """Whether a tag that would make it `by_tag` reports what the user has made `value`.

        Up to GNU Radio 3.10.5, a retune shows in the tags only at the next overflow.
        """
        return now - self.set_at < _ECHO_SECONDS or abs(value - by_tag) < abs(value - self.tagged)


class TagReader:
    """Follows one stream. With `from_tags`, the first tags replace the rate and the offset."""

    def __init__(self, from_tags: bool) -> None:
        self.from_tags = from_tags
        self.overflows = 0
        self.rate: float | None = None  #: the last `rx_rate`
        self._frequency: float | None = None
        self._channel = 0.0  # Hz, as `rx_freq` counts them.
        self._own_offset: float | None = None  # The user's, unless the tags are believed.
        self._rate_setting, self._offset_setting = _Setting(), _Setting()
        self._now = 0.0  # Seconds of samples.
        self._clock: tuple[Fraction, float] | None = None  # Its last reading, and `_now` then.
        self._is_clock_sound: bool | None = None

    def advance(self, seconds: float) -> None:
        """Note that samples have passed."""
        self._now += seconds

    def note_change(self, before: StreamSettings, after: StreamSettings) -> StreamSettings:
        """Note what the user has just set, and return the settings that follow from it."""
        if self.rate and after.sample_rate != before.sample_rate:
            self._rate_setting.set_at = self._now
        if self._frequency and after.channel_offset != before.channel_offset:
            self._offset_setting.set_at = self._now
        if self._frequency is None or self._own_offset is not None:
            return after
        step = after.air.centre_frequency - before.air.centre_frequency
        self._channel += step
        self._offset_setting.tagged += step
        return replace(after, channel_offset=after.channel_offset + step)

    def read(self, tags: Tags, settings: StreamSettings) -> tuple[StreamSettings, int]:
        """The settings from this sample on, and how many samples are known to be lost before it."""
        rate, frequency = tags.rate or self.rate, tags.frequency or self._frequency
        is_retune = (self.rate or rate, self._frequency or frequency) != (rate, frequency)
        gap = self._gap(tags, settings.sample_rate)
        is_break = bool(self._now and tags.rate) if gap is None else gap > 0
        self.overflows += is_break and not (is_retune or tags.is_recording)

        if tags.rate:
            self._rate_setting.tagged = self._new_rate(tags.rate, settings.sample_rate)
            settings = replace(settings, sample_rate=self._rate_setting.tagged)
        if tags.frequency and tags.frequency != self._frequency:
            self._offset_setting.tagged = self._new_offset(tags, tags.frequency, settings)
            settings = replace(settings, channel_offset=self._offset_setting.tagged)
        self.rate, self._frequency = rate, frequency
        return settings, round((gap or 0) * settings.sample_rate)

    def _new_rate(self, tagged: float, rate: float) -> float:
        if self.rate is None:
            return tagged if self.from_tags else rate
        setting, ratio = self._rate_setting, tagged / self.rate
        is_echo = setting.is_echo(self._now, rate, setting.tagged * ratio)
        return rate if is_echo else min(max(rate * ratio, 1), MAX_SAMPLE_RATE)

    def _new_offset(self, tags: Tags, frequency: float, settings: StreamSettings) -> float:
        offset, setting = settings.channel_offset, self._offset_setting
        if self._frequency is None:
            is_left_to_file = tags.is_recording and not offset and tags.rate == settings.sample_rate
            self._own_offset = None if self.from_tags or is_left_to_file else offset
            is_plain_retune = self._now and tags.rate is None  # A lone tag reports no overflow.
            is_known = self._own_offset is None or is_plain_retune
            self._channel = settings.air.centre_frequency if is_known else frequency + offset
        else:
            is_echo = setting.is_echo(self._now, offset, self._channel - frequency)
            if is_echo or offset != setting.tagged:
                self._channel = offset + (frequency if is_echo else self._frequency)
                self._own_offset = None if self._own_offset is None else offset
        moved = self._channel - frequency
        # A radio that is tuned right away from its channel is meant to hear another one.
        is_held = held_channels(settings.air, settings.sample_rate, moved)
        return moved if is_held or self._own_offset is None else self._own_offset

    def _gap(self, tags: Tags, sample_rate: float) -> float | None:
        """The seconds that are missing by the clock, or None if that cannot be believed."""
        last, self._clock = self._clock, None if tags.time is None else (tags.time, self._now)
        if last is None and tags.time == 0:
            self._is_clock_sound = False
        if last is None or tags.time is None or not (sampled := self._now - last[1]):
            return None
        gap = float(tags.time - last[0]) - sampled
        if abs(gap) * sample_rate <= TAG_ROUNDING:
            gap = 0.0
        if gap < 0 or tags.is_recording:
            return gap if gap >= 0 else None
        pace = 1 + gap / sampled
        if pace < _DOUBLE_PACE[0]:
            self._is_clock_sound = True
        elif pace < _DOUBLE_PACE[1] and not self._is_clock_sound:
            self._is_clock_sound = False
        return gap if gap < MAX_GAP and self._is_clock_sound is not False else None
