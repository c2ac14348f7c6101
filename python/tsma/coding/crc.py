"""Cyclic redundancy checks over batches of messages."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Integers


@dataclass(frozen=True)
class Crc:
    """A CRC with the most significant bit first, no reflection and no final xor.

    Args:
        width: The number of bits, from 8 to 32.
        polynomial: The generator polynomial, without its highest term.
        start: The initial value of the register.

    >>> hex(Crc(24, 0x864CFB, 0xB704CE).of(np.frombuffer(b"123456789", np.uint8)))
    '0x21cf02'
    """

    width: int
    polynomial: int
    start: int

    def of(self, octets: Integers) -> Integers:
        """The CRC of each message. `octets`: (..., bytes). Returns (...)."""
        length = octets.shape[-1]
        of_zeros, of_bytes = _tables(self, 1 << length.bit_length())
        # A CRC is linear, so each byte adds a term that depends on how many bytes follow.
        terms = of_bytes[np.arange(length)[::-1], octets]
        return np.bitwise_xor.reduce(terms, axis=-1) ^ of_zeros[length]

    def shift_in(self, register: Integers, bits: Integers | int, count: int) -> Integers:
        """Continue a CRC over the low `count` bits of `bits`, for messages that end mid-byte."""
        register = register ^ (np.asarray(bits, np.int64) << self.width - count)
        for _ in range(count):
            carry = register >> self.width - 1
            register = (register << 1 ^ carry * self.polynomial) & (1 << self.width) - 1
        return register


@cache
def _tables(crc: Crc, lengths: int) -> tuple[Integers, Integers]:
    """The CRC of n zero bytes, (lengths,), and a byte's term if n follow it, (lengths, 256)."""
    registers = [np.append(crc.shift_in(np.zeros(256, np.int64), np.arange(256), 8), crc.start)]
    while len(registers) < lengths:
        registers.append(crc.shift_in(registers[-1], 0, 8))
    table = np.array(registers)
    return table[:, -1], table[:, :-1]
