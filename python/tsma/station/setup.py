"""The one description of what is received, for the commands, the blocks and the diagnosis."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from ..advice import Advice
from ..detection import detector_of, training_method, window_roles
from ..errors import check_range
from ..interference import make_trainer
from ..link import ReceiverSettings, TelegramDecoder
from ..modem import max_carrier_error
from ..modem.deframer import (
    MAX_CARRIER_ERROR,
    MAX_TOLERANCE_PPM,
    check_channel_offset,
    check_receivable,
)
from ..profiles import Profile, get_profile
from ..units import MAX_SAMPLE_RATE, hertz


@dataclass(frozen=True)
class Setup:
    """An air interface, the samples that should hold it, and how the receiver treats them.

    Args:
        profile: The air interface, at the channel that is received.
        settings: How the receiver works.
        origin: Where the samples come from, which decides what the user can change.
        sample_rate: In S/s, with `ppm` applied. It is NaN until a source has told it.
        frequency: Hz at the centre of the samples, with `ppm` applied, or NaN.
        ppm: The error of the radio's crystal that the user has stated.
        is_centre_assumed: Whether the source gave no centre, so the channel is taken for it.
        stated_profile: A block's profile and code rate, from which `profile` follows.
    """

    profile: Profile
    settings: ReceiverSettings
    origin: Literal["recording", "radio", "flowgraph"]
    sample_rate: float = math.nan
    frequency: float = math.nan
    ppm: float = 0.0
    is_centre_assumed: bool = False
    stated_profile: tuple[Profile, str] | None = field(default=None, compare=False)

    @property
    def channel(self) -> float:
        """The profile's centre frequency, in Hz."""
        return self.profile.centre_frequency

    @property
    def channel_offset(self) -> float:
        """Where the channel lies in the samples, in Hz from their centre."""
        return self.channel - self.frequency

    @property
    def max_offset(self) -> float:
        """The largest carrier error that is searched, in Hz."""
        settings = self.settings
        return max_carrier_error(self.profile, settings.tolerance_ppm, settings.find_crystal)

    def with_settings(self, **values: Any) -> Self:
        """With other values for fields of ReceiverSettings."""
        return replace(self, settings=replace(self.settings, **values))

    def with_parameters(self, **values: Any) -> Self:
        """With other values for a block's parameters. A new profile keeps the channel's offset."""
        source, code_rate = self.stated_profile or (self.profile, Profile.code_rate)
        stated = get_profile(values.pop("profile", source)), values.pop("code_rate", code_rate)
        profile = get_profile(*stated)
        if profile is not self.profile and profile.is_like(self.profile):
            profile = self.profile  # So that the receiver goes on.
        rate = values.pop("sample_rate", self.sample_rate)
        check_range("sample rate", rate, 1, MAX_SAMPLE_RATE, "S/s")
        check_channel_offset(offset := values.pop("channel_offset", self.channel_offset))
        frequency = profile.centre_frequency - offset
        changed = replace(
            self, profile=profile, sample_rate=rate, frequency=frequency, stated_profile=stated
        )
        return changed.with_settings(**values)


def widest_tolerance(profile: Profile) -> float:
    """The largest carrier error that can be searched at the profile's frequency, in ppm."""
    return min(MAX_TOLERANCE_PPM, 1e6 * MAX_CARRIER_ERROR / profile.centre_frequency)


def check_settings(profile: Profile, settings: ReceiverSettings) -> None:
    """Raise InputError for a setting that cannot work, whatever the samples.

    Each small part of the receiver checks its own values. The search, which is large, is not built.
    """
    check_receivable(profile)
    channel = hertz(profile.centre_frequency)
    tolerance = Advice("tolerance", "at {place}, {tolerance_ppm}", place=channel)
    check_range(tolerance, settings.tolerance_ppm, 0, widest_tolerance(profile), "ppm")
    window_roles(profile.burst_format, settings.l_add)
    TelegramDecoder(profile, settings.list_size, settings.keys)
    detector_of(settings.detector, settings.classes)
    make_trainer(training_method(settings.detector), settings.partitions, settings.memory)
