"""TS-UNB's frame: header CRC, payload CRC, length, the padded MPDU, and the MAC mode."""

from functools import cache

import numpy as np

from ...arrays import Flags, Integers
from ...coding import Crc, FrameCode
from .patterns import CORE_BURSTS

MAX_MPDU = 255
HEADER_BYTES = 3
#: An MPDU of up to this many bytes fits the core frame.
CORE_MPDU = CORE_BURSTS - HEADER_BYTES - 1

_CRC = Crc(width=8, polynomial=0x9B, start=0xFF)
_DATA_BITS = 24
_ROTATION = 48


def frame_bytes(mpdu_length: int) -> int:
    """The length of the frame, which is also its number of bursts."""
    return max(mpdu_length, CORE_MPDU) + HEADER_BYTES + 1


def build_frames(mpdus: Integers, mode: Integers | int = 0) -> Integers:
    """(frames, bytes) for MPDUs of one length, (frames, length)."""
    count, length = mpdus.shape
    frames = np.zeros((count, frame_bytes(length)), np.uint8)
    frames[:, 1] = _CRC.shift_in(_CRC.of(mpdus), mode, 2)
    frames[:, 2] = length
    frames[:, 0] = _CRC.of(frames[:, 1:HEADER_BYTES])
    frames[:, HEADER_BYTES : HEADER_BYTES + length] = mpdus
    frames[:, -1] = mode << 6
    return frames


def header_is_valid(frames: Integers) -> Flags:
    """Which of (frames, 3 or more bytes) pass the header's CRC."""
    return _CRC.of(frames[:, 1:HEADER_BYTES]) == frames[:, 0]


def frame_is_valid(frames: Integers) -> Flags:
    """Which of (frames, bytes) have the right length, both CRCs and zeros for padding."""
    valid = header_is_valid(frames)
    for length in set(frames[valid, 2].tolist()):
        rows = valid & (frames[:, 2] == length)
        alike = frames[rows]
        valid[rows] = frame_bytes(length) == frames.shape[1] and (
            alike == build_frames(alike[:, HEADER_BYTES:][:, :length], alike[:, -1] >> 6)
        ).all(axis=1)
    return valid


@cache
def frame_code(bursts: int) -> FrameCode:
    """How the coded bits of a frame are dealt to its bursts, and placed around their pilots."""
    core = np.arange(CORE_BURSTS)
    extension = np.arange(CORE_BURSTS, bursts)
    rounds = [part for turn in range(_DATA_BITS) for part in (core[turn % 2 :: 2], extension)]
    receivers = np.concatenate([np.tile(core, _DATA_BITS // 2), *rounds])
    coded = np.roll(np.arange(len(receivers)), _ROTATION)
    dealt = coded[np.argsort(receivers, kind="stable")].reshape(bursts, _DATA_BITS)
    # Each burst fills outwards from its pilot, changing sides.
    burst, turn = np.indices(dealt.shape)
    middle = _DATA_BITS // 2
    places = np.where((burst + turn) % 2 == 0, middle - 1 - turn // 2, middle + turn // 2)
    placement = np.empty_like(dealt)
    placement[burst, places] = dealt
    return FrameCode(8 * bursts, placement)
