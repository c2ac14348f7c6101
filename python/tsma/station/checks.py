"""Refuses a receiver's settings before any sample is read."""

from dataclasses import replace

from ..errors import check_range
from ..link import Receiver, ReceiverSettings
from ..modem.deframer import MAX_CARRIER_ERROR, MAX_TOLERANCE_PPM
from ..profiles import Profile
from ..units import hertz


def widest_tolerance(profile: Profile) -> float:
    """The largest carrier error that can be searched at the profile's frequency, in ppm."""
    return min(MAX_TOLERANCE_PPM, 1e6 * MAX_CARRIER_ERROR / profile.centre_frequency)


def check_settings(profile: Profile, settings: ReceiverSettings) -> None:
    """Refuse bad settings before a source is opened, so that none is blamed on its samples."""
    name = f"at {hertz(profile.centre_frequency)}, --tolerance"
    check_range(name, settings.tolerance_ppm, 0, widest_tolerance(profile), "ppm")
    check_receiver(profile, settings)


def check_receiver(profile: Profile, settings: ReceiverSettings) -> None:
    """Raise InputError for a setting that cannot work, whatever the samples."""
    Receiver(profile, 2 * profile.bandwidth, 0.0, replace(settings, find_crystal=False))
