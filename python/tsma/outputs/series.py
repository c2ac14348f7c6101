"""`--series`: reports the packet error rate of what `tsma tx --series` sends."""

import json
import logging

from ..station import Chunk, Output, Station, Status, Telegram
from ..station.series import SeriesCounter
from .console import Console

_LINE = (
    "series {series}: {received} of {expected} received, packet error rate {per:.1%} "
    "(95% confidence: {per_low:.1%} to {per_high:.1%})"
)

_log = logging.getLogger(__name__)


class SeriesReport(Output):
    """Prints to the `console` at the end. It stops a radio once every series is over."""

    def __init__(self, station: Station, console: Console) -> None:
        super().__init__(station)
        self._console = console
        self._counter = SeriesCounter(station.setup.profile.duration)

    def on_chunk(self, chunk: Chunk) -> None:
        if self.station.setup.origin == "radio" and self._counter.is_over(self.station.time):
            self.station.stop()

    def on_telegram(self, telegram: Telegram) -> None:
        if "payload" in telegram.fields:
            self._counter.add(bytes.fromhex(telegram.fields["payload"]), telegram.time)

    def on_end(self, status: Status) -> None:
        if not (results := self._counter.results(status.time)):
            _log.warning("no telegram of a series was heard. `tsma tx --series N` sends one.")
        for result in results:
            line = _LINE.format(**result.as_dict())
            if unheard := result.length - result.expected:
                line += f"; {unheard} more fell outside the time of listening"
            self._console.print(json.dumps(result.as_dict()) if self._console.as_json else line)
