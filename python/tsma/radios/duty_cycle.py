"""How much of the time a transmitter may be on the air."""

# Hz, Hz and the share of time: Europe's bands for non-specific short-range devices.
_BANDS = (
    (433.05e6, 434.79e6, 0.10),
    (865.0e6, 868.6e6, 0.01),
    (869.4e6, 869.65e6, 0.10),
    (869.7e6, 870.0e6, 0.01),
    (863.0e6, 870.0e6, 0.001),
)
#: Where the table has no rule.
FALLBACK = 0.01


def band_duty_cycle(low: float, high: float) -> float | None:
    """The limit for a signal from `low` to `high` Hz, or None outside the bands that are known.

    >>> band_duty_cycle(869.46e6, 869.54e6), band_duty_cycle(869.36e6, 869.44e6)
    (0.1, 0.001)
    """
    return next((share for start, end, share in _BANDS if start <= low and high <= end), None)
