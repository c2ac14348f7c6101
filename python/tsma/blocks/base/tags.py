"""Follows a radio's retunes and changes of rate by the stream's tags.

Blocks that resample or shift pass the tags on unchanged. So a tag's value may be out of date, but
the difference between two tags is not.
"""

import math

from ...modem.frontend.coverage import held_channels
from ...radios.tags import OverflowReader, Tags
from ...station import Setup
from ...units import MAX_SAMPLE_RATE

# A slider may set both the radio and the block. Tags within so many seconds tell of that change.
_ECHO_SECONDS = 3.0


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


class TagFollower(OverflowReader):
    """Follows one stream. With `from_tags`, the first tags replace the rate and the offset."""

    def __init__(self, from_tags: bool) -> None:
        super().__init__()
        self.from_tags = from_tags
        self._channel = 0.0  # Hz, as `rx_freq` counts them.
        self._own_offset: float | None = None  # The user's offset, unless the tags are believed.
        self._rate_setting, self._offset_setting = _Setting(), _Setting()

    def note_change(self, before: Setup, after: Setup) -> Setup:
        """Note what the user has just set, and return the setup that follows from it."""
        if self.rate and after.sample_rate != before.sample_rate:
            self._rate_setting.set_at = self.now
        if self.frequency and not _is_same(after.channel_offset, before.channel_offset):
            self._offset_setting.set_at = self.now
        if self.frequency is None or self._own_offset is not None:
            return after
        step = after.channel - before.channel
        self._channel += step
        self._offset_setting.tagged += step
        return after.with_parameters(channel_offset=after.channel_offset + step)

    def follow(self, tags: Tags, setup: Setup) -> tuple[Setup, int]:
        """The setup from this sample on, and how many samples are known to be lost before it."""
        earlier_rate = setup.sample_rate
        if tags.rate:
            self._rate_setting.tagged = self._new_rate(tags.rate, earlier_rate)
            setup = setup.with_parameters(sample_rate=self._rate_setting.tagged)
        if tags.frequency and tags.frequency != self.frequency:
            self._offset_setting.tagged = self._new_offset(tags, tags.frequency, setup)
            setup = setup.with_parameters(channel_offset=self._offset_setting.tagged)
        return setup, round(self.read(tags, earlier_rate) * setup.sample_rate)

    def _new_rate(self, tagged: float, rate: float) -> float:
        if self.rate is None:
            return tagged if self.from_tags else rate
        setting, ratio = self._rate_setting, tagged / self.rate
        is_echo = setting.is_echo(self.now, rate, setting.tagged * ratio)
        return rate if is_echo else min(max(rate * ratio, 1), MAX_SAMPLE_RATE)

    def _new_offset(self, tags: Tags, frequency: float, setup: Setup) -> float:
        """The channel's offset after an `rx_freq` tag. The channel keeps its frequency."""
        offset, setting = setup.channel_offset, self._offset_setting
        if self.frequency is None:
            is_left_to_file = tags.is_recording and not offset and tags.rate == setup.sample_rate
            self._own_offset = None if self.from_tags or is_left_to_file else offset
            is_plain_retune = self.now and tags.rate is None  # A lone tag reports no overflow.
            is_known = self._own_offset is None or is_plain_retune
            self._channel = setup.channel if is_known else frequency + offset
        else:
            is_echo = setting.is_echo(self.now, offset, self._channel - frequency)
            if is_echo or not _is_same(offset, setting.tagged):
                self._channel = offset + (frequency if is_echo else self.frequency)
                self._own_offset = None if self._own_offset is None else offset
        moved = self._channel - frequency
        # A radio that is tuned right away from its channel is meant to hear another one.
        is_held = held_channels(setup.profile, setup.sample_rate, moved)
        return moved if is_held or self._own_offset is None else self._own_offset


def _is_same(offset: float, other: float) -> bool:
    """An offset is the difference of two large frequencies, and so has a rounding error."""
    return abs(offset - other) < 1e-3
