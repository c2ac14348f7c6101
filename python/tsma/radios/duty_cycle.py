"""How much of the time a transmitter may be on the air."""

from ..profiles import Profile
from ..units import hertz

# Hz, Hz and the share of time: Europe's bands for non-specific short-range devices.
_BANDS = (
    (433.05e6, 434.79e6, 0.10),
    (865.0e6, 868.6e6, 0.01),
    (869.4e6, 869.65e6, 0.10),
    (869.7e6, 870.0e6, 0.01),
    (863.0e6, 870.0e6, 0.001),
)
_ALARM_BANDS = ((868.6e6, 868.7e6), (869.2e6, 869.4e6), (869.65e6, 869.7e6))
_STRICTEST = min(share for _, _, share in _BANDS)
#: Where the table has no rule.
FALLBACK = 0.01


def band_duty_cycle(low: float, high: float) -> float | None:
    """Europe's limit for a signal from `low` to `high` Hz, or None where the table has none.

    >>> band_duty_cycle(869.46e6, 869.54e6), band_duty_cycle(869.36e6, 869.44e6)
    (0.1, None)
    """
    if _alarm_band(low, high):
        return None
    return next((share for start, end, share in _BANDS if start <= low and high <= end), None)


def duty_cycle_rule(profile: Profile) -> tuple[float, str | None]:
    """The share of time to keep, and a warning if no rule stands behind it."""
    centre, half = profile.centre_frequency, profile.bandwidth / 2
    if alarms := _alarm_band(centre - half, centre + half):
        return _STRICTEST, (
            f"the signal reaches into {' to '.join(map(hertz, alarms))}, which Europe keeps for "
            "alarms. Choose another --channel, or use a cable"
        )
    if profile.name == "tsunb-in0":
        return FALLBACK, "India has rules of its own, so no duty cycle is known"
    if share := band_duty_cycle(centre - half, centre + half):
        return share, None
    return FALLBACK, f"no duty cycle is known at {hertz(centre)}"


def _alarm_band(low: float, high: float) -> tuple[float, float] | None:
    return next(((start, end) for start, end in _ALARM_BANDS if start < high and low < end), None)
