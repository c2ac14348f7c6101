"""The parameters of a receiving block, and advice in their terms."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from ...errors import check_range
from ...link import ReceiverSettings
from ...modem.deframer import check_channel_offset
from ...modem.modulator import MAX_SAMPLE_RATE
from ...profiles import Profile, get_profile
from ...units import clock_factor
from ..advice.setups import Setup


@dataclass(frozen=True)
class StreamSettings:
    """`channel_offset` is in Hz: the profile's centre frequency minus that of the samples."""

    sample_rate: float
    channel_offset: float
    profile: str
    code_rate: str
    receiver: ReceiverSettings

    def __post_init__(self) -> None:
        check_range("sample rate", self.sample_rate, 1, MAX_SAMPLE_RATE, "S/s")
        check_channel_offset(self.channel_offset)

    @cached_property
    def air(self) -> Profile:
        """The profile of that name."""
        return get_profile(self.profile, self.code_rate)

    @property
    def tuning(self) -> float:
        """Hz at the centre of the samples, if the channel is the profile's own."""
        return self.air.centre_frequency - self.channel_offset

    def with_values(self, **values: Any) -> "StreamSettings":
        """With other values, of its own or of the receiver's."""
        own = {each.name: values.pop(each.name) for each in fields(self) if each.name in values}
        return replace(self, receiver=replace(self.receiver, **values), **own)

    def centred(self) -> "StreamSettings":
        """With samples that are certain to hold the channel."""
        return replace(self, sample_rate=2 * self.air.bandwidth, channel_offset=0.0)


class BlockSetup(Setup):
    """A block has parameters in the place of flags."""

    def changes_from(self, given: Setup) -> str:
        before, now = _parameters(given), _parameters(self)
        changes = (f"{label} set to {now[label]}" for label in now if now[label] != before[label])
        return f"with {' and '.join(changes)}"

    def widened(self) -> Setup:
        return replace(self, find_crystal=True)

    def fitted(self, given: Setup, offset: float, clock_offset: float) -> list[Setup]:
        is_final = self.find_crystal and not given.find_crystal
        return [] if is_final else super().fitted(given, offset, clock_offset)


def _parameters(setup: Setup) -> dict[str, object]:
    """By their labels in GRC."""
    clock = clock_factor(setup.ppm)
    return {
        "Profile": setup.profile,
        "Code Rate": setup.code_rate,
        "Sample Rate": round(clock * setup.rate),
        "Channel Offset": round(setup.channel - clock * setup.freq),
        "Carrier Tolerance": round(setup.tolerance),
        "Swap I/Q": "Yes" if setup.swap_iq else "No",
        "Mirrored": "Yes" if setup.mirror else "No",
        "Find Crystal": "Yes" if setup.find_crystal else "No",
    }
