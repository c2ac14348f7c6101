"""Estimates the error of the radio's crystal from the telegrams' frequency offsets."""

import math
import statistics
from collections import deque
from collections.abc import Sequence

from ..modem import Interval, max_carrier_error
from ..profiles import Profile

#: Seconds for which a telegram, or an earlier run's estimate, narrows the search.
NARROWING_SECONDS = 3600.0

_REMEMBERED = 256  # Telegrams.
_DRIFT_PPM = 4.0  # The most that a crystal is taken to drift in NARROWING_SECONDS, as it warms up.
_SILENCE = 60.0  # Seconds without a telegram, in which the radio may have been changed.
_ANYWHERE = Interval(-math.inf, math.inf)


class CrystalTracker:
    """Each offset is the radio's error plus the sender's, which is within `tolerance_ppm`.

    `earlier` is the estimate of an earlier run, in ppm. It counts as one telegram of long ago,
    and senders are expected around it until one is heard.
    """

    def __init__(
        self, profile: Profile, tolerance_ppm: float, earlier: float | None = None
    ) -> None:
        self._hertz_per_ppm = 1e-6 * profile.centre_frequency
        # Hz by which the offsets of two senders can differ.
        self._max_difference = max_carrier_error(profile, 2 * tolerance_ppm + _DRIFT_PPM)
        self._heard: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)  # Time and offset.
        self._expected = _ANYWHERE  # Until the first telegram.
        if earlier is not None:
            offset, reach = -earlier * self._hertz_per_ppm, tolerance_ppm + _DRIFT_PPM
            self._heard.append((-math.inf, offset))
            self._expected = Interval(0, 0).around(offset, max_carrier_error(profile, reach))

    @property
    def estimate(self) -> float | None:
        """By how many ppm the crystal is fast, which makes every carrier seem low."""
        if not self._heard:
            return None
        return -statistics.median(offset for _, offset in self._heard) / self._hertz_per_ppm

    def add(self, now: float, offsets: Sequence[float]) -> None:
        """Take the offsets, in Hz, of the telegrams that were decoded at `now` seconds."""
        if offsets and self._heard and now - self._heard[-1][0] > _SILENCE:
            # After a silence, the old offsets that the new one contradicts are out of date.
            kept = [old for old in self._heard if abs(old[1] - offsets[0]) <= self._max_difference]
            self._heard = deque(kept, _REMEMBERED)
        self._heard.extend((now, offset) for offset in offsets)

    def possible_offsets(self, now: float) -> Interval:
        """The frequency offsets that another sender can have, in Hz."""
        recent = [offset for time, offset in self._heard if now - time <= NARROWING_SECONDS]
        if not recent:
            return self._expected if now <= NARROWING_SECONDS else _ANYWHERE
        # If no one crystal explains them all, a sender is out of its tolerance, or was misread.
        if max(recent) - min(recent) > self._max_difference:
            return _ANYWHERE
        return Interval(max(recent) - self._max_difference, min(recent) + self._max_difference)
