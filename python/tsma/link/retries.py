"""Further tries at a candidate that failed its CRC, with feedback from the decoder."""

import numpy as np

from ..arrays import Floats
from ..detection import ChainDetector, Detector, Windows
from ..detection.detector import SoftBits
from ..modem import Sighting
from ..profiles import Frame
from .decoder import TelegramDecoder
from .plausibility import explained_bits

_ROUNDS = 4
# Bits that the LLRs must carry for each bit of the frame. With less, no retry succeeds.
_MIN_INFORMATION = 0.5
# The decoder's LLRs are scaled down and limited, since the bits of one burst are not independent.
_FEEDBACK_SCALE = 0.8
_MAX_FEEDBACK = 6.0


class Detection:
    """The LLRs of one frame, whose bursts may come in several groups."""

    def __init__(self, takes_feedback: bool) -> None:
        self.takes_feedback = takes_feedback
        self._llrs: list[Floats] = []
        self._groups: list[SoftBits] = []

    def add(self, detector: Detector, windows: Windows) -> Floats:
        """Detect the next group, and return its LLRs of (bursts, data bits)."""
        if self.takes_feedback and isinstance(detector, ChainDetector):
            self._groups.append(detector.soft_bits(windows))
            self._llrs.append(self._groups[-1].llrs()[0])
        else:
            self.takes_feedback = False
            self._llrs.append(detector.llrs(windows)[0])
        return self._llrs[-1]

    def llrs(self, priors: Floats | None = None) -> Floats:
        """(bursts, data bits) of all groups, improved by `priors` of that shape if given."""
        if priors is None:
            return np.concatenate(self._llrs)
        parts = np.split(priors[None], np.cumsum(list(map(len, self._llrs[:-1])), dtype=int), 1)
        return np.concatenate(
            [g.llrs(part)[0] for g, part in zip(self._groups, parts, strict=True)]
        )


def find_with_feedback(
    decoder: TelegramDecoder, detection: Detection, sighting: Sighting
) -> tuple[Frame | None, Floats]:
    """The frame, if any try finds it, and the LLRs of the last try.

    This is turbo detection. What the code says of each bit makes the data serve as pilots, which
    settle the phase of a burst whose own pilot was hit, and follow its gain through a fade.
    """
    llrs = detection.llrs()
    code = decoder.profile.code_for(len(llrs))
    for retries_left in range(_ROUNDS * detection.takes_feedback, -1, -1):
        best = code.decode(llrs)
        frame = decoder.find_frame(llrs, sighting, best)
        if frame or not retries_left:
            break
        fits_worse_than_chance = explained_bits(llrs, code.encode(best)).sum() < 0
        if fits_worse_than_chance or _information(llrs) < _MIN_INFORMATION * code.frame_bits:
            break
        priors = _FEEDBACK_SCALE * code.extrinsic_llrs(llrs)
        llrs = detection.llrs(priors.clip(-_MAX_FEEDBACK, _MAX_FEEDBACK))
    return frame, llrs


def _information(llrs: Floats) -> float:
    """What the LLRs claim to know, in bits."""
    doubt = 1 / (1 + np.exp(np.abs(llrs).clip(max=30), dtype=float))
    return float(np.sum(1 + doubt * np.log2(doubt) + (1 - doubt) * np.log2(1 - doubt)))
