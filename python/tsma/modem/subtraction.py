"""Subtracts known bursts from a band. Times are in symbols and frequencies in symbol rates.

The fit of a burst also absorbs a little of any burst that overlaps it. So the ledger records each
subtraction, and fits each burst again once the overlapping bursts have been subtracted too.
"""

from collections import deque
from collections.abc import Iterable

import numpy as np

from .. import _kernels
from .._kernels import BURST_MARGIN, STEP_SYMBOLS
from ..arrays import Bits, Complexes, Flags, Records, as_floats
from ..profiles import GUARD_SYMBOLS
from .frontend.band import Band
from .msk import precode
from .sync.candidate import Candidate

_LEAST_DOPPLER = 0.002  # Allows for the error in a static burst's CFO estimate.
_NEIGHBOURHOOD = 2.0  # Symbol rates within which another burst disturbs the fit.
#: The layout of `known_burst` in cancellation.h.
KNOWN_BURST = np.dtype(
    [
        ("start", float),
        ("frequency", float),
        ("power", float),
        ("doppler", float),
        ("symbols", np.uint64),
        ("weights", np.complex64, _kernels.BURST_SHAPES),
        ("tones", np.uint8, _kernels.MAX_KNOWN_SYMBOLS),
    ]
)


class Ledger:
    """A record of the bursts that have been subtracted from a band's samples."""

    def __init__(self, band: Band, mirrored: bool) -> None:
        self._band = band
        self._mirrored = mirrored
        self._length = band.burst_symbols + 2 * GUARD_SYMBOLS
        self._own: deque[Records] = deque()
        self._inherited: deque[Records] = deque()  # Subtracted by an earlier pass.

    def subtract(self, candidate: Candidate, bits: Bits, which: Flags) -> None:
        """Subtract some bursts of one telegram. `bits`: (bursts, symbols). `which`: (bursts,)."""
        windows = candidate.windows
        new = np.zeros(len(bits), KNOWN_BURST)
        new["start"], new["frequency"] = candidate.alignment.place
        shares = 1 if windows.burst_powers is None else windows.burst_powers[0]
        new["power"] = windows.power[0] * shares
        new["doppler"] = max(0 if windows.doppler is None else windows.doppler[0], _LEAST_DOPPLER)
        new["symbols"] = self._length
        new["tones"][:, GUARD_SYMBOLS : self._length - GUARD_SYMBOLS] = (
            precode(bits) ^ self._mirrored
        )
        self._band.kernel.subtract((new := new[which]).view(np.uint8))
        self._record(self._own, new)

    def hand_over(self, later: "Ledger") -> Complexes:
        """Refit overlapped bursts in the oldest step, list them in `later`, and return the step."""
        band, own = self._band, _concatenate(self._own)
        # A burst belongs to the step in which the first sample of its fit lies.
        first = band.start + BURST_MARGIN
        end = first + STEP_SYMBOLS
        self._own = deque([own[own["start"] > end - self._length]])
        own = own[own["start"] < end + self._length]
        inherited = (each for each in self._inherited if each["start"].min() < end)
        leaving = _concatenate([own, *inherited])
        leaving = leaving[(leaving["start"] >= first) & (leaving["start"] < end)]
        times, frequencies = (
            np.abs(np.subtract.outer(*(as_floats(each[field] - origin) for each in (leaving, own))))
            for field, origin in (("start", first), ("frequency", 0))
        )
        overlaps = (times > 0) & (times < self._length) & (frequencies < _NEIGHBOURHOOD)
        is_stale = overlaps.any(axis=1)
        band.kernel.subtract((stale := leaving[is_stale]).view(np.uint8))
        leaving[is_stale] = stale
        later._record(later._inherited, leaving)
        return np.frombuffer(band.kernel.step_from(band.start), np.complex64)

    def _record(self, parts: deque[Records], bursts: Records) -> None:
        """Append `bursts` to `parts`, and drop the parts whose bursts have left the band."""
        while parts and (parts[0]["start"] < self._band.start).all():
            parts.popleft()
        if len(bursts):
            parts.append(bursts)


def _concatenate(parts: Iterable[Records]) -> Records:
    """Concatenate the records as bytes, since NumPy is slow to match the fields of many arrays."""
    return np.frombuffer(b"".join(each.tobytes() for each in parts), KNOWN_BURST)
