"""What `rx` and `train` share: a station from the flags, its status line and its summary."""

import argparse
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from ..errors import check_range
from ..link import ReceiverSettings, Telegram
from ..profiles import Profile
from ..recordings import Chunk
from ..station.checks import check_settings
from ..station.station import Station
from ..station.status import sample_warnings, status_line
from .console import StatusLine, check_output_is_read, stopping_on_signals
from .options import open_source

_log = logging.getLogger(__name__)


@contextmanager
def open_station(
    arguments: argparse.Namespace,
    profile: Profile,
    settings: ReceiverSettings,
    on_wait: Callable[[], None] = lambda: None,
) -> Iterator[Station]:
    """A station on the recording or the radio that the flags name."""
    duration = math.inf
    if arguments.duration is not None:
        duration = check_range("--duration", arguments.duration, 1e-3, 1e9, "s")
    check_settings(profile, settings)
    with closing(open_source(arguments, profile, settings, on_wait)) as source:
        _log.info("%s", source.description)
        station = Station(profile, source, settings, duration)
        with closing(station.diagnosis):
            yield station


def listen(
    station: Station,
    is_quiet: bool,
    on_chunk: Callable[[Chunk], None] = lambda chunk: None,
    on_telegram: Callable[[Telegram], None] = lambda telegram: None,
) -> None:
    """Run the station under a status line, until it ends or a signal stops it."""
    status = StatusLine(station.total_time, not is_quiet)

    def show_progress(chunk: Chunk) -> None:
        status.update(station.receiver.time, lambda: status_line(station))
        check_output_is_read()
        on_chunk(chunk)

    with stopping_on_signals(station.source.stop), closing(status):
        station.run(show_progress, on_telegram)


def log_summary(station: Station) -> None:
    """The last status, and what went wrong with the samples."""
    _log.info("%s", status_line(station))
    for warning in sample_warnings(station):
        _log.warning("%s", warning)
