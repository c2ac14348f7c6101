"""The status line on standard error, and the summary at the end of a command."""

import logging
import math
import sys

from tqdm import tqdm

from ..station import Output, Source, Station, Status, Timer

_LOG_PERIOD = 5.0  # Seconds between the lines of a log. A terminal shows each status in place.
_BAR = "{percentage:3.0f}%|{bar}| {n:.0f}/{total:.0f} s [{elapsed}<{remaining}]"
_OVERFLOWS = (
    "the radio overflowed %d time(s). Unless it has a clock, each later `time` is early by what it "
    "lost. Try a lower --rate, another USB port, or a better network link."
)
_SKIPPED_RETRIES = (
    "%d retries were skipped to keep up with the radio, which may have cost weak telegrams. Try a "
    "lower --rate or --tolerance."
)
_DROPPED = "%d samples were dropped, as the computer lagged. Try a lower --rate or --tolerance."
_BAD_KEYS = "%d signature(s) failed. Check those sensors' keys in --keys."

_log = logging.getLogger(__name__)


class StatusLog(Output):
    """Adds a progress bar if the source's length, or the run's `duration` in seconds, is known."""

    def __init__(self, station: Station, duration: float | None, is_quiet: bool) -> None:
        super().__init__(station)
        self._total, self._is_quiet = duration or math.inf, is_quiet
        self._timer: Timer | None = None
        self._lines: list[tqdm] = []

    def on_start(self, source: Source) -> None:
        self._total = min(self._total, source.duration or math.inf)
        self._began = self.station.clock()
        if not self._is_quiet:
            self._timer = Timer(self.station.clock, 0 if sys.stderr.isatty() else _LOG_PERIOD)

    def on_status(self, status: Status) -> None:
        is_log_stuck = getattr(sys.stderr, "waiting", 0) > 0
        if is_log_stuck or not (self._timer and self._timer.is_due()):
            return
        texts = str(status).splitlines()
        if self._total < math.inf:
            done, elapsed = min(status.time, self._total), self.station.clock() - self._began
            texts.insert(0, tqdm.format_meter(done, self._total, elapsed, 60, bar_format=_BAR))
        if not sys.stderr.isatty():
            sys.stderr.write(("\n" if status.radios else "  ").join(texts) + "\n")
            return
        self._lines = self._lines or [
            tqdm(bar_format="{desc}", position=row, leave=False, dynamic_ncols=True)
            for row in range(len(texts))
        ]
        for line, text in zip(self._lines, texts, strict=True):
            line.set_description_str(text)

    def on_end(self, status: Status) -> None:
        self.close()
        for line in str(status).splitlines():
            _log.info("%s", line)
        counts = self.station.counts
        for count, warning in (
            (counts.blanked, "%d samples were NaN or infinite, and were blanked"),
            (status.overflows, _OVERFLOWS),
            (counts.skipped_retries, _SKIPPED_RETRIES),
            (self.station.dropped, _DROPPED),
            (counts.signature_failures, _BAD_KEYS),
        ):
            if count:
                _log.warning(warning, count)

    def close(self) -> None:
        while self._lines:
            self._lines.pop().close()
