"""The `paper` profile: the paper's parameters, completed so that they can go on the air."""

import numpy as np

from ..arrays import Bits, Flags, Integers, Rng
from ..coding import CODE, Crc, FrameCode, dewhiten, pseudo_random_order, puncture, whiten
from ..errors import InputError, check_choice
from .profile import BurstFormat, Frame, HopPattern, Profile, SubPackets

_KEEP_MASKS = {"1/3": "111", "2/5": "101111", "1/2": "101"}
CODE_RATES = tuple(_KEEP_MASKS)

_CRC = Crc(width=24, polynomial=0x864CFB, start=0xB704CE)
_FRAME_BITS = 168
_DATA_BITS = 28
_CARRIER_STEP = 4000.0  # Hz
_CARRIERS = (0, 1, 3, 7, 15, 12, 6, 13, 8, 17, 16, 14, 10, 2, 5, 11, 4, 9)
_STARTS = (
    0, 106, 224, 378, 526, 656, 846, 988, 1100, 1236, 1444, 1640, 1800, 1966, 2150, 2274, 2446,
    2648,
)  # fmt: skip


class PaperProfile(Profile):
    """Up to 16 bytes in 18, 15 or 12 bursts, at code rate 1/3, 2/5 or 1/2."""

    name = "paper"
    symbol_rate = 2000.0
    centre_frequency = 869.5e6
    burst_format = BurstFormat("11101000")
    code_rates = CODE_RATES
    max_payload = 16
    check_bits = _CRC.width

    def __init__(self, code_rate: str = "1/3") -> None:
        self.code_rate = check_choice("code rate", code_rate, CODE_RATES)
        kept = puncture(_FRAME_BITS * CODE.outputs, _KEEP_MASKS[code_rate])
        placement = kept[pseudo_random_order(len(kept))].reshape(-1, _DATA_BITS)
        self.code = FrameCode(_FRAME_BITS, placement)
        bursts = len(placement)
        carriers = (np.array(_CARRIERS[:bursts]) - 8.5) * _CARRIER_STEP
        self.patterns = (HopPattern(np.array(_STARTS[:bursts]), carriers),)

    def frame(self, payload: bytes) -> SubPackets:
        if len(payload) > self.max_payload:
            raise InputError(
                f"the payload has {len(payload)} bytes, and profile {self.name} carries 0 to "
                f"{self.max_payload}. Split it over several telegrams."
            )
        body = bytes([len(payload)]) + payload.ljust(self.max_payload, b"\0")
        return self._sub_packets(whiten(_seal(np.frombuffer(body, np.uint8))))

    def random_frames(self, count: int, rng: Rng) -> Bits:
        bodies = rng.integers(0, 256, (count, 1 + self.max_payload), np.uint8)
        bodies[:, 0] = self.max_payload
        return whiten(_seal(bodies))

    def is_valid(self, bits: Bits) -> Flags:
        frames = dewhiten(bits)
        bodies = frames[:, : 1 + self.max_payload]
        lengths = bodies[:, :1]
        is_padding = np.arange(bodies.shape[1]) > lengths
        return (
            (lengths[:, 0] <= self.max_payload)
            & ~(bodies * is_padding).any(axis=1)
            & (frames == _seal(bodies)).all(axis=1)
        )

    def parse(self, bits: Bits, pattern: int) -> Frame:
        octets = dewhiten(bits).tobytes()
        first = float(self.patterns[0].carriers[0])
        return Frame(octets[1 : 1 + octets[0]], self._sub_packets(bits), (first,))

    def _sub_packets(self, bits: Bits) -> SubPackets:
        pattern = self.patterns[0]
        bursts = self.burst_format.assemble(self.code.encode(bits))
        return SubPackets(bursts, pattern.starts, pattern.carriers)


def _seal(bodies: Integers) -> Integers:
    """Append the CRC and the zero byte to (..., 17) bytes of length and padded payload."""
    trailer = (_CRC.of(bodies)[..., None] << 8) >> [24, 16, 8, 0] & 0xFF
    return np.concatenate([bodies, trailer.astype(np.uint8)], axis=-1)
