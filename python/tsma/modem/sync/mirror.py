"""Notices telegrams whose two MSK tones are swapped, so that the user can be told."""

import numpy as np

from ...profiles import BurstFormat
from ..frontend.band import Band
from .alignment import Alignment
from .candidate import Candidate
from .peaks import Peaks
from .static import StaticEstimator
from .synchronizer import CANDIDATE_EVIDENCE

_LEAST_MARGIN = 1.3  # Times the search's threshold. Lower peaks are mostly noise.
_CLEAR_RATIO = 2.0  # One sign wins if it has this many times the evidence of the other.
_CANDIDATES = 3
# Nats for our sign, over all telegrams, after which probing stops. One sidelobe can give 600.
_SETTLING_EVIDENCE = 2000.0
# Symbol rates. To the search, a mirrored telegram looks like a poor one this far to either side.
_SHIFTS = np.array([[-0.5], [0], [0.5]])


class MirrorProbe:
    """Compares both signs of the deviation. `least_score` is the search's threshold."""

    def __init__(self, band: Band, on_air: BurstFormat, least_score: float) -> None:
        self._estimators = [StaticEstimator(band, each) for each in (on_air, on_air.mirrored())]
        self._least_score = _LEAST_MARGIN * least_score
        self._evidence = 0.0
        self.mirrored_peaks = 0  #: how many fitted better with the deviation's sign reversed

    def examine(self, peaks: Peaks, candidates: list[Candidate]) -> None:
        """Count the highest peak if it fits better with the tones swapped.

        Its candidates are looked at too: the search places a mirrored telegram only roughly.
        """
        if self._evidence > _SETTLING_EVIDENCE or peaks.scores[0] < self._least_score:
            return
        places: list[Peaks | Alignment] = [peaks]
        places += [each.alignment for each in candidates[:_CANDIDATES]]
        starts = np.concatenate([each.starts[:1].repeat(len(_SHIFTS), axis=0) for each in places])
        frequencies = np.concatenate([each.frequencies[:1] + _SHIFTS for each in places])
        plain, swapped = (
            each.screen(starts, frequencies).evidence.max() for each in self._estimators
        )
        if swapped > _CLEAR_RATIO * max(plain, CANDIDATE_EVIDENCE):
            self.mirrored_peaks += 1
        elif plain > _CLEAR_RATIO * max(swapped, CANDIDATE_EVIDENCE):
            self._evidence += plain
