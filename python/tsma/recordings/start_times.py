"""The time of day at which a recording began: from a file's name, and as ISO 8601."""

import re
from datetime import UTC, datetime

from ..units import TIMESTAMPS

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ZONE = r"(?P<zone>z|[ _]?utc|[+-](0\d|1[0-4]):?(00|30|45))?(?![a-z\d])"
# Digits after the seconds are their fraction, unless they begin a number like 869.5M or 869_5M.
_FRACTION = (
    r"((?:\.|(?<=\D\d\d)(?P=sep))(?P<fraction>\d{3}|(?<=\.)\d{1,9})"
    r"(?![.,]\d|_\d+[kmg]|[-_ ][kmg]?(hz|sps)))?"
)
_TIME = r"(?P<hour>\d\d)(?P<sep>[-_:.]?)(?P<minute>\d\d)(?P=sep)(?P<second>\d\d)"
_LAYOUTS = [
    re.compile(rf"(?<!\d){layout}{_ZONE}", re.ASCII)
    for layout in (
        rf"(?P<year>20\d\d)[-_.]?(?P<month>\d\d)[-_.]?(?P<day>\d\d)[-_t ]?{_TIME}{_FRACTION}",
        rf"{_TIME}_(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>20\d\d)",  # SDR++
        rf"(?P<day>\d\d)-(?P<month>[a-z]{{3}})-(?P<year>20\d\d) {_TIME}{_FRACTION}",  # SDR Console
    )
]
# gqrx and SatDump write UTC without saying so.
_IS_UTC = re.compile(r"gqrx_\d{8}_\d{6}|\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(-\d{3})?_\d+sps_")
# gamutRF's seconds since 1970. Alone, such a number could as well be a frequency.
_SECONDS = re.compile(r"(?<![^_-])[12]\d{9}(\.\d{1,9})?(?=_\d+hz)", re.ASCII)


def take_start_time(name: str) -> tuple[float | None, str]:
    """The time in a lower-case name, in seconds since 1970, and the name without it.

    A time without a zone is this computer's local time.

    >>> take_start_time("a-t20240501140000+0200.cfile")
    (1714564800.0, 'a-t/.cfile')
    """
    for match in (each for layout in _LAYOUTS for each in layout.finditer(name)):
        parts = match.groupdict()
        month = _MONTHS.index(parts["month"]) + 1 if parts["month"] in _MONTHS else parts["month"]
        zone = parts["zone"] or ("z" if _IS_UTC.search(name) else "")
        text = "{year}-{0:0>2}-{day}T{hour}:{minute}:{second}".format(month, **parts)
        text += f".{parts.get('fraction') or 0}{'Z' if zone[-1:].isalpha() else zone}"
        try:
            return datetime.fromisoformat(text).timestamp(), name.replace(match[0], "/", 1)
        except ValueError:
            continue
    if seconds := _SECONDS.search(name):
        return float(seconds[0]), name.replace(seconds[0], "/", 1)
    return None, name


def iso_time(timestamp: float, timespec: str = "microseconds") -> str:
    """In UTC, as SigMF wants it.

    >>> iso_time(1714564800.5, "milliseconds")
    '2024-05-01T12:00:00.500Z'
    """
    time = datetime.fromtimestamp(min(timestamp, TIMESTAMPS[1]), UTC)
    return time.isoformat(timespec=timespec).replace("+00:00", "Z")
