"""`--plot`: `sketch` gathers what was heard, and `figure` draws it at the end."""

import logging
from pathlib import Path

from ...errors import printable
from ...recordings import Source
from ...station import Station, Status
from ..diagnosis import Diagnosis
from .sketch import Sketch

_log = logging.getLogger(__name__)


class Picture(Sketch):
    """Draws into `path`, with the name of the `device` or the recording and the diagnosis."""

    is_destination = True

    def __init__(
        self, station: Station, path: Path, device: str | None, diagnosis: Diagnosis
    ) -> None:
        super().__init__(station)
        self._path, self._title, self._diagnosis = path, device or "", diagnosis

    def on_start(self, source: Source) -> None:
        super().on_start(source)
        self._title = self._title or Path(source.name).name

    def on_end(self, status: Status) -> None:
        from .figure import draw  # Matplotlib is slow to import.

        draw(self, self._path, printable(self._title), self._diagnosis.sentences)
        _log.info("drew %s", printable(str(self._path)))
