"""Subtracts known bursts from a band. Times are in symbols and frequencies in symbol rates.

A burst that is fitted while another lies on it takes a little of that one away too. So the ledger
keeps what it has subtracted, and fits each burst again once its neighbours are gone.
"""

from collections import deque
from collections.abc import Iterable

import numpy as np

from .. import _kernels
from ..arrays import Bits, Complexes, Flags, Records
from ..profiles.profile import BURST_SYMBOLS, GUARD_SYMBOLS
from .frontend.band import BURST_MARGIN, Band
from .frontend.channelizer import STEP_SYMBOLS
from .msk import precode
from .sync.alignment import AlignedBursts

_LENGTH = BURST_SYMBOLS + 2 * GUARD_SYMBOLS
_LEAST_DOPPLER = 0.002  # It stands for the error of a static burst's CFO.
_NEIGHBOURHOOD = 2.0  # Symbol rates within which another burst disturbs the fit.
#: As `known_burst` in cancellation.h.
KNOWN_BURST = np.dtype(
    [
        ("start", float),
        ("frequency", float),
        ("power", float),
        ("doppler", float),
        ("weights", np.complex64, _kernels.BURST_SHAPES),
        ("tones", np.uint8, _LENGTH),
    ]
)


class Ledger:
    """The bursts that have been taken out of the samples which a band holds."""

    def __init__(self, band: Band, mirrored: bool) -> None:
        self._band = band
        self._mirrored = mirrored
        self._own: deque[Records] = deque()
        self._inherited: deque[Records] = deque()  # Subtracted before the samples came here.

    def subtract(self, bursts: AlignedBursts, bits: Bits, which: Flags) -> None:
        """Subtract some bursts of one telegram. `bits`: (bursts, 36). `which`: (bursts,)."""
        alignment, windows = bursts
        new = np.zeros(len(bits), KNOWN_BURST)
        new["start"], new["frequency"] = alignment.starts[0], alignment.frequencies[0]
        shares = 1 if windows.burst_powers is None else windows.burst_powers[0]
        new["power"] = windows.power[0] * shares
        new["doppler"] = max(0 if windows.doppler is None else windows.doppler[0], _LEAST_DOPPLER)
        new["tones"][:, GUARD_SYMBOLS:-GUARD_SYMBOLS] = precode(bits) ^ self._mirrored
        self._band.subtract(new := new[which])
        self._keep(self._own, new)

    def hand_over(self, later: "Ledger") -> Complexes:
        """The band's oldest step, as clean as it gets. `later` takes on the bursts in it."""
        band, own = self._band, _joined(self._own)
        # A burst goes with the step in which the first sample of its fit lies.
        first = band.start + BURST_MARGIN
        end = first + STEP_SYMBOLS
        self._own = deque([own[own["start"] > end - _LENGTH]])
        own = own[own["start"] < end + _LENGTH]
        inherited = (each for each in self._inherited if each["start"].min() < end)
        leaving = _joined([own, *inherited])
        leaving = leaving[(leaving["start"] >= first) & (leaving["start"] < end)]
        times, frequencies = (np.abs(leaving[x][:, None] - own[x]) for x in ("start", "frequency"))
        is_stale = ((times > 0) & (times < _LENGTH) & (frequencies < _NEIGHBOURHOOD)).any(axis=1)
        band.subtract(stale := leaving[is_stale])
        leaving[is_stale] = stale
        later._keep(later._inherited, leaving)
        return band.oldest_step

    def _keep(self, parts: deque[Records], bursts: Records) -> None:
        """Add them, and forget those that the band no longer holds."""
        while parts and (parts[0]["start"] < self._band.start).all():
            parts.popleft()
        if len(bursts):
            parts.append(bursts)


def _joined(parts: Iterable[Records]) -> Records:
    """As bytes, since NumPy is slow to match the fields of many arrays."""
    return np.frombuffer(b"".join(each.tobytes() for each in parts), KNOWN_BURST)
