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
# Symbol rates by which the carriers that a sender picks lie off the middle one. Senders that pick
# among more have a crystal that is better by as much.
_CARRIER_CHOICE = 1.5
# The first sender may lie at one edge of the tolerance, and the next at the other. The lookout
# finds that one, except in busy traffic, which also settles the estimate within so many seconds.
_SETTLING = 5.0
_ANYWHERE = Interval(-math.inf, math.inf)


class CrystalTracker:
    """Each offset is the radio's error plus the sender's, which is within `tolerance_ppm`.

    `earlier` is the estimate of an earlier run, in ppm. It counts as one telegram of long ago.
    """

    def __init__(
        self, profile: Profile, tolerance_ppm: float, earlier: float | None = None
    ) -> None:
        self._hertz_per_ppm = 1e-6 * profile.centre_frequency
        self._tolerance = max_carrier_error(profile, tolerance_ppm)  # Hz
        choice = min(profile.carrier_spread, _CARRIER_CHOICE * profile.symbol_rate)
        self._margin = choice + _DRIFT_PPM * self._hertz_per_ppm  # Hz
        self._heard: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)  # Time and offset.
        self._middle = 0.0  # Hz: the median of those offsets.
        self._likely, self._likely_until = _ANYWHERE, math.inf
        self._settled_at = -math.inf
        if earlier is not None:
            self._heard.append((-math.inf, -earlier * self._hertz_per_ppm))
            self._narrow(0.0)

    @property
    def estimate(self) -> float | None:
        """By how many ppm the crystal is fast, which makes every carrier seem low."""
        return -self._middle / self._hertz_per_ppm if self._heard else None

    def add(self, now: float, offsets: Sequence[float]) -> None:
        """Take the offsets, in Hz, of the telegrams that were decoded at `now` seconds."""
        if not offsets:
            return
        if not self._heard:
            self._settled_at = now + _SETTLING
        elif now - self._heard[-1][0] > _SILENCE:
            # After a silence, the old offsets that the new one contradicts are out of date.
            most = 2 * (self._tolerance + self._margin)
            kept = [old for old in self._heard if abs(old[1] - offsets[0]) <= most]
            self._heard = deque(kept, _REMEMBERED)
        self._heard.extend((now, offset) for offset in offsets)
        self._narrow(now)

    def likely_offsets(self, now: float) -> Interval:
        """Where the middle carrier of the next telegram is expected, in Hz from the channel."""
        if now < self._settled_at:
            return self._likely.around(0, self._tolerance)
        return self._likely if now <= self._likely_until else _ANYWHERE

    def usual_offsets(self, widest: float) -> Interval:
        """The CFOs of most senders, in Hz. Without an estimate, they are within `widest`."""
        if (estimate := self.estimate) is None:
            return Interval(-widest, widest)
        return Interval(0, 0).around(
            -estimate * self._hertz_per_ppm, self._tolerance + self._margin
        )

    def _narrow(self, now: float) -> None:
        """Expect senders within the tolerance of the estimate, and any heard beyond it of late."""
        middle = self._middle = statistics.median(offset for _, offset in self._heard)
        offsets = [offset for time, offset in self._heard if now - time <= NARROWING_SECONDS]
        offsets += middle - self._tolerance, middle + self._tolerance
        self._likely = Interval(min(offsets), max(offsets)).around(0, self._margin)
        self._likely_until = now + NARROWING_SECONDS
