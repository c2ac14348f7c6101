"""Bytes to complex samples: the one place where integers are scaled."""

from dataclasses import dataclass

import numpy as np

from .. import _kernels
from ..arrays import Complexes

_COMMON_TYPES = tuple(map(np.dtype, ("u1", "i1", "i2")))  # A kernel converts these in one pass.


@dataclass(frozen=True)
class SampleFormat:
    """Interleaved I and Q.

    Integers are divided by 2 ** (bits - 1). Unsigned ones are centred on the middle of their
    range, which is 127.5 for cu8, as an RTL-SDR's are.

    >>> RAW_FORMATS["cu8"].decode(bytes([255, 0])) * 128
    array([127.5-127.5j], dtype=complex64)
    """

    kind: str  #: as in NumPy: "u", "i" or "f"
    bits: int  #: of I alone
    is_big_endian: bool = False
    used_bits: int | None = None  #: if the values fill only so many, at the bottom
    lacks_sign: bool = False  #: whether the bits above those are zero even for a negative value

    @property
    def name(self) -> str:
        """As `--format` spells it."""
        order = "_be" if self.is_big_endian else ""
        return f"c{self.kind.replace('i', 's')}{self.bits}{order}"

    @property
    def size(self) -> int:
        """Bytes in a sample."""
        return self.bits // 4

    def values(self, raw: bytes) -> np.ndarray:
        """I and Q in turn, as they are stored. `raw` holds a whole number of samples."""
        order = ">" if self.is_big_endian else "<"
        if self.bits == 24:  # Only WAV has it, and signed.
            widened, first = np.zeros((len(raw) // 3, 4), np.uint8), int(order == "<")
            widened[:, first : first + 3] = np.frombuffer(raw, np.uint8).reshape(-1, 3)
            values = widened.view(f"{order}i4").ravel() >> 8
        else:
            values = np.frombuffer(raw, f"{order}{self.kind}{self.bits // 8}")
        spare = 8 * values.itemsize - (self.used_bits or 0)
        return values << spare >> spare if self.lacks_sign else values

    def decode(self, raw: bytes) -> Complexes:
        """The samples in `raw`, which holds a whole number of them."""
        values = self.values(raw)
        offset = (2**self.bits - 1) / 2 if self.kind == "u" else 0
        scale = 2.0 ** (1 - (self.used_bits or self.bits))
        if values.dtype in _COMMON_TYPES:
            floats, is_signed = np.empty(len(values), np.float32), self.kind == "i"
            _kernels.unpack(values.view(np.uint8), self.bits, is_signed, offset, scale, floats)
            return floats.view(np.complex64)
        if self.kind != "f":
            # Single precision would round a weak signal away before a 32-bit offset is taken off.
            values = values.astype(np.float64 if self.bits > 24 else np.float32)
            values -= offset
            values *= scale
        with np.errstate(over="ignore", invalid="ignore"):  # The receiver blanks infinities.
            return values.astype(np.float32, copy=False).view(np.complex64)


RAW_FORMATS = {
    each.name: each
    for each in (
        SampleFormat("u", 8),
        SampleFormat("i", 8),
        SampleFormat("u", 16),
        SampleFormat("i", 16),
        SampleFormat("f", 32),
        SampleFormat("f", 64),
        SampleFormat("i", 32),
        SampleFormat("u", 32),
        *(SampleFormat(kind, bits, True) for kind in "ui" for bits in (16, 32)),
        *(SampleFormat("f", bits, True) for bits in (32, 64)),
    )
}
