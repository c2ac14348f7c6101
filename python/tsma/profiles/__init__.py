"""Air interfaces: how a payload becomes sub-packets, and where they hop."""

from collections.abc import Callable
from functools import partial

from ..errors import check_choice
from .paper import CODE_RATES, PaperProfile
from .profile import (
    BURST_SYMBOLS,
    GUARD_SYMBOLS,
    MAIN_LOBE,
    BurstFormat,
    Extension,
    Frame,
    HopPattern,
    Mac,
    Profile,
    SubPackets,
)
from .tsunb.keys import SensorKey, load_keys
from .tsunb.physical import REGIONS, TsUnbProfile

# The flags and the blocks' options in GRC follow this table.
_PROFILES: dict[str, Callable[..., Profile]] = {
    "paper": PaperProfile,
    **{f"tsunb-{region}": partial(TsUnbProfile, region) for region in REGIONS},
}
PROFILE_NAMES = tuple(_PROFILES)


def get_profile(name: str = "paper", code_rate: str = "1/3") -> Profile:
    """The profile of that name.

    >>> get_profile("paper", "1/2").frame(b"hello").bits.shape
    (12, 36)
    """
    make = _PROFILES[check_choice("profile", name, PROFILE_NAMES)]
    profile = make()
    check_choice(f"the code rate of {name}", code_rate, profile.code_rates)
    return profile if code_rate == profile.code_rates[0] else make(code_rate)


__all__ = [
    "CODE_RATES",
    "PROFILE_NAMES",
    "BurstFormat",
    "Extension",
    "Frame",
    "HopPattern",
    "Profile",
    "SensorKey",
    "SubPackets",
    "get_profile",
    "load_keys",
]
