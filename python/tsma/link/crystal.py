"""What the telegrams' carrier errors tell of the radio's crystal."""

import math
import statistics
from collections import deque
from collections.abc import Sequence

from ..modem.deframer import max_carrier_error
from ..modem.frontend.coverage import Interval
from ..profiles import Profile

#: Seconds for which a telegram narrows the search. A stick drifts by a few ppm as it warms up.
NARROWING_SECONDS = 60.0

_REMEMBERED = 256  # Telegrams.
_DRIFT_PPM = 2.0  # Allowed for within that time.
_ANYWHERE = Interval(-math.inf, math.inf)


class CrystalTracker:
    """Each carrier error is the radio's plus the sender's, which is within `tolerance_ppm`."""

    def __init__(
        self, profile: Profile, tolerance_ppm: float, earlier: float | None = None
    ) -> None:
        self._per_ppm = 1e-6 * profile.centre_frequency
        # A sender's choice of carrier offset may be mistaken for an error.
        mistaken = profile.carrier_spread and profile.carrier_spread + profile.symbol_rate
        self._apart = max_carrier_error(profile, 2 * tolerance_ppm + _DRIFT_PPM) + mistaken
        self._heard: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)
        if earlier is not None:  # An estimate in ppm counts as a telegram of long ago.
            self._heard.append((-math.inf, -earlier * self._per_ppm))

    @property
    def estimate(self) -> float | None:
        """By how many ppm the crystal is fast, which makes every carrier seem low."""
        if not self._heard:
            return None
        return -statistics.median(offset for _, offset in self._heard) / self._per_ppm

    def note(self, now: float, offsets: Sequence[float]) -> None:
        """Take the carrier errors, in Hz, of the telegrams that were decoded at `now` seconds."""
        if offsets and self._heard and now - self._heard[-1][0] > NARROWING_SECONDS:
            # After a silence, what a new telegram contradicts is out of date.
            kept = [each for each in self._heard if abs(each[1] - offsets[0]) <= self._apart]
            self._heard = deque(kept, _REMEMBERED)
        self._heard.extend((now, offset) for offset in offsets)

    def possible_offsets(self, now: float) -> Interval:
        """The carrier errors that another sender can have, in Hz."""
        recent = [offset for time, offset in self._heard if now - time <= NARROWING_SECONDS]
        # If no one crystal explains them all, a sender is out of its tolerance, or was misread.
        if not recent or max(recent) - min(recent) > self._apart:
            return _ANYWHERE
        return Interval(max(recent) - self._apart, min(recent) + self._apart)
