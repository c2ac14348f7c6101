"""Whether to believe a frame that passed its CRC. Each further path is another chance of luck."""

import numpy as np

from ..arrays import Bits, Flags, Floats
from ..profiles import Profile

#: The largest chance of being wrong with which a frame is reported.
MAX_RISK = 1e-4
#: Where the CRC is short, at least this many paths are examined for rivals of a frame.
WITNESS_PATHS = 256

# A frame must carry this share of the information that it would take to single it out.
_MIN_INFORMATION = 0.75
_MAX_LLR = 6.0  # One bit that the detector got confidently wrong must not decide.
_SCALES = np.array([1, 0.93, 0.85, 0.77, 0.68, 0.58, 0.47, 0.35, 0.22, 0.1])


def crc_suffices(profile: Profile, paths: int) -> bool:
    """Whether so many wrong paths would pass by luck less often than MAX_RISK."""
    return paths * 2.0**-profile.check_bits <= MAX_RISK


def is_plausible(
    profile: Profile, llrs: Floats, bits: Bits, rank: int, probabilities: Floats, valid: Flags
) -> bool:
    """The likelihood test of path `rank`, given each listed path's probability and validity.

    Its rivals are the other valid paths of the list, and the share of all unlisted paths that
    would pass the CRC.
    """
    unlisted = max(1 - probabilities.sum(), 0) * 2.0**-profile.check_bits
    rivals = probabilities[valid].sum() - probabilities[rank] + unlisted
    if rivals >= MAX_RISK * probabilities[rank]:
        return False
    # Those probabilities assume that some frame was sent. This asks whether one was.
    coded = profile.code_for(len(llrs)).encode(bits)
    return bool(explained_bits(llrs, coded).sum() >= _MIN_INFORMATION * len(bits))


def honest_llrs(llrs: Floats, coded: Bits) -> Floats:
    """Scale LLRs down if they contradict the best path, `coded`, more than their sizes allow.

    The scale s is the one that makes the path likeliest, with P(bit) = 1 / (1 + exp(-s LLR)).
    """
    agreement = ((1.0 - 2.0 * coded) * llrs).ravel()
    surprise = np.logaddexp(0, -_SCALES[:, None] * agreement).sum(axis=1)
    return llrs * _SCALES[surprise.argmin()]


def explained_bits(llrs: Floats, coded: Bits) -> Floats:
    """How much likelier each of the `coded` bits makes its LLR than random data do, in bits."""
    agreement = (1.0 - 2.0 * coded) * llrs.clip(-_MAX_LLR, _MAX_LLR)
    return 1 - np.log2(1 + np.exp(-agreement))
