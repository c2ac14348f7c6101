"""Decodes the sum of several radios' LLRs.

The radios' noise and interference are independent, and each LLR is calibrated by its own radio's
model. So their sum is the LLR given all the samples.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...profiles import Frame
from ..decoder import TelegramDecoder
from ..detection import FrameLlrs
from ..long_frames import LongFrame
from ..retries import ROUNDS, find_with_feedback
from .transmission import Hearing


class _Sum:
    """A SoftFrame. The decoder's feedback goes to each radio's detector."""

    def __init__(self, parts: Sequence[FrameLlrs]) -> None:
        self._parts = parts
        self.takes_feedback = all(each.takes_feedback for each in parts)

    def llrs(self, priors: Floats | None = None) -> Floats:
        return np.sum([each.llrs(priors) for each in self._parts], axis=0)


def decode_cores(decoder: TelegramDecoder, hearings: Sequence[Hearing]) -> Frame | None:
    """The frame that fills one hop pattern."""
    return _decode(decoder, hearings, [each.core for each in hearings])


def follow_extension(decoder: TelegramDecoder, hearings: Sequence[Hearing]) -> float:
    """Let each hearing follow the bursts that the header in their sum announces, if it does.

    Returns the seconds from the frame's first burst to its last, or 0 if it has no more.
    """
    profile, llrs = decoder.profile, _Sum([each.core for each in hearings]).llrs()
    if not (extension := profile.extension(llrs, hearings[0].cue.pattern)):
        return 0.0
    for each in hearings:
        if not (each.long_frame and each.long_frame.follows(extension)):
            bank, detected = each.receiver.bank, each.core.core()
            each.long_frame = LongFrame(bank, each.candidate, detected, extension, False)
    return float(extension.hops.starts[-1] / profile.symbol_rate)


def complete_long_frames(hearings: Sequence[Hearing]) -> list[Hearing]:
    """Detect the extension bursts that have arrived, and return the hearings that have all."""
    return [
        each
        for each in hearings
        if each.long_frame
        and each.long_frame.advance(each.receiver.detector, each.receiver.has_ended)
    ]


def decode_long_frames(decoder: TelegramDecoder, hearings: Sequence[Hearing]) -> Frame | None:
    """The frame in hearings whose long frames are complete."""
    parts = [each.long_frame.detected for each in hearings if each.long_frame]
    return _decode(decoder, hearings, parts)


def _decode(
    decoder: TelegramDecoder, hearings: Sequence[Hearing], parts: Sequence[FrameLlrs]
) -> Frame | None:
    """Two telegrams that were matched by mistake can sum to a third, which fits neither of them.

    So a frame counts only if it fits every hearing that has gone into it.
    """
    profile, total = decoder.profile, _Sum(parts)
    rounds = 0 if any(each.receiver.is_behind for each in hearings) else ROUNDS
    frame, _ = find_with_feedback(decoder, total, hearings[0].candidate.estimate, rounds)
    if frame is None:
        return None
    fitting = [index for index, x in enumerate(hearings) if x.fits(profile, frame.sub_packets)]
    if len(fitting) == len(hearings):
        return frame
    if len(fitting) < 2:
        return None
    return _decode(decoder, [hearings[i] for i in fitting], [parts[i] for i in fitting])
