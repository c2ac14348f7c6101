"""`--record`: saves the samples as SigMF, with each decoded burst annotated."""

import logging
from pathlib import Path

from ..recordings import Chunk, SigmfWriter, Source
from ..station import Output, Station, Status, Telegram

_log = logging.getLogger(__name__)


class Recorder(Output):
    """Writes to the file pair that `path` stands for."""

    is_destination = True

    def __init__(self, station: Station, path: Path, overwrite: bool) -> None:
        super().__init__(station)
        self._path, self._overwrite = path, overwrite

    def on_start(self, source: Source) -> None:
        self._rate = source.sample_rate
        self._writer = SigmfWriter(
            self._path, self._rate, source.description, self._overwrite, source.is_radio
        )

    def on_chunk(self, chunk: Chunk) -> None:
        self._writer.write(chunk)

    def on_telegram(self, telegram: Telegram) -> None:
        profile, offset = self.station.setup.profile, telegram.frequency_offset
        comment = telegram.payload.hex()
        self._writer.annotate(profile, telegram.sub_packets, telegram.time, offset, comment)

    def on_end(self, status: Status) -> None:
        self._writer.close()
        if samples := self._writer.samples:
            _log.info("recorded %.1f s in %s", samples / self._rate, self._writer.meta_path)

    def close(self) -> None:
        if hasattr(self, "_writer"):  # The source may have failed to open.
            self._writer.close()
