"""The `paper` profile: the paper's parameters, completed so that they can go on the air."""

import zlib

import numpy as np

from ..arrays import Bits, Flags, Integers, Rng
from ..coding import CODE, Crc, FrameCode, dewhiten, pseudo_random_order, puncture, whiten
from ..errors import InputError, check_choice, check_kind
from .profile import BurstFormat, Frame, HopPattern, Profile, SubPackets

_KEEP_MASKS = {"1/3": "111", "2/5": "101111", "1/2": "101"}
CODE_RATES = tuple(_KEEP_MASKS)

_CRC = Crc(width=24, polynomial=0x864CFB, start=0xB704CE)
_FRAMING_BYTES = 5  # The length, the CRC and the tail.
_CARRIERS = 18
_CARRIER_STEP = 2.0  # Symbol rates
_PRIME = 19  # The powers of 2 and of 3 modulo this prime give the hops.
_LEAST_GAP, _GAP_STEP = 100, 6  # Symbols from start to start, for bursts of the usual length.


class PaperProfile(Profile):
    """Up to 16 bytes in 18, 15 or 12 bursts, at code rate 1/3, 2/5 or 1/2."""

    name = "paper"
    symbol_rate = 2000.0
    centre_frequency = 869.5e6
    burst_format = BurstFormat("11101000", is_sharp=True)
    code_rates = CODE_RATES
    max_payload = 16
    check_bits = _CRC.width

    def __init__(self, code_rate: str = "1/3") -> None:
        self.code_rate = check_choice("code rate", code_rate, CODE_RATES)
        kept, burst = sent_bits(self.max_payload, code_rate), self.burst_format
        placement = kept[pseudo_random_order(len(kept))].reshape(-1, burst.data_symbols)
        self.code = FrameCode(8 * (self.max_payload + _FRAMING_BYTES), placement)
        self.patterns = (_hop_pattern(len(placement), burst.length, self.symbol_rate),)

    def frame(self, payload: bytes) -> SubPackets:
        check_kind("payload", payload, bytes | bytearray, "bytes, as from text.encode()")
        if len(payload) > self.max_payload:
            raise InputError(
                f"the payload has {len(payload)} bytes, and profile {self.name} carries 0 to "
                f"{self.max_payload}. Split it over several telegrams."
            )
        body = bytes([len(payload)]) + payload.ljust(self.max_payload, b"\0")
        pattern = zlib.crc32(payload) % len(self.patterns)
        return self._sub_packets(whiten(_seal(np.frombuffer(body, np.uint8))), pattern)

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
        first = float(self.patterns[pattern].carriers[0])
        return Frame(octets[1 : 1 + octets[0]], self._sub_packets(bits, pattern), (first,))

    def _sub_packets(self, bits: Bits, pattern: int) -> SubPackets:
        hops = self.patterns[pattern]
        bursts = self.burst_format.assemble(self.code.encode(bits))
        return SubPackets(bursts, hops.starts, hops.carriers)


def sent_bits(payload_bytes: int, code_rate: str) -> Integers:
    """The indices of the coded bits of a frame that are left after puncturing."""
    return puncture(8 * (payload_bytes + _FRAMING_BYTES) * CODE.outputs, _KEEP_MASKS[code_rate])


def _hop_pattern(bursts: int, length: int, symbol_rate: float) -> HopPattern:
    """The same carriers and the same share of air time, for bursts of any number and `length`."""
    if bursts <= _CARRIERS:
        carriers, gaps = (np.array([pow(x, i, _PRIME) for i in range(bursts)]) for x in (2, 3))
    else:  # The powers would repeat, and so would make the pattern look like itself, shifted.
        carriers = pseudo_random_order(bursts) % _CARRIERS + 1
        gaps = pseudo_random_order(2 * bursts)[bursts:] % _CARRIERS + 1
    starts = np.cumsum([0, *(_LEAST_GAP + _GAP_STEP * gaps[:-1])]) * length // BurstFormat.length
    return HopPattern(starts, (carriers - (_CARRIERS + 1) / 2) * _CARRIER_STEP * symbol_rate)


def _seal(bodies: Integers) -> Integers:
    """Append the CRC and the zero byte to (..., bytes) of length and padded payload."""
    trailer = (_CRC.of(bodies)[..., None] << 8) >> [24, 16, 8, 0] & 0xFF
    return np.concatenate([bodies, trailer.astype(np.uint8)], axis=-1)
