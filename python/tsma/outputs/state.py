"""`--state`: keeps the sensors, the crystal's error and the model over a restart."""

import logging
from pathlib import Path

from ..detection import training_method
from ..errors import RunError, UserError
from ..profiles.tsunb.mac import MacReceiver
from ..station import Chunk, Output, Source, Station, Status, Timer
from .state_file import StateFile
from .state_socket import TableServer

# Seconds between saves, to spare an SD card: with news of a sensor, and without.
_NEWS_PERIOD, _STATE_PERIOD = 60.0, 3600.0
# Bytes a second, so a file of over 600 kB is saved less often. A card of 32 GB is then written over
# ten times a year at most, and lasts for some hundreds of times.
_MAX_WRITE_RATE = 10_000
_RETRY_PERIOD = 0.5  # Seconds until a file that has failed is read again.

_log = logging.getLogger(__name__)


class StateKeeper(Output):
    """Puts what the file holds into the station's setup at once, and saves it from then on."""

    def __init__(self, station: Station, path: Path) -> None:
        super().__init__(station)
        self.file = StateFile(path)
        self._changed = self.file.state.sensors.watch()  # Since the last save.
        self._server = TableServer(path, self.file.state.sensors)
        self._trouble = ""  # Why the file could not be read or written.
        self._news_timer = Timer(station.clock, _NEWS_PERIOD, delay=0)
        self._state_timer = Timer(station.clock, _STATE_PERIOD)
        self._retry_timer = Timer(station.clock, _RETRY_PERIOD)
        state, setup = self.file.state, station.setup
        is_model_wanted = state.profile == setup.profile.name and not setup.settings.model
        method = training_method(setup.settings.detector)
        if is_model_wanted and state.model and state.model.method == method:
            station.setup = station.setup.with_settings(model=state.model)
        if state.crystal_ppm is not None:
            station.setup = station.setup.with_settings(crystal_ppm=state.crystal_ppm - setup.ppm)

    def on_start(self, source: Source) -> None:
        self._changed.clear()  # Reading the key file is no news.

    def on_chunk(self, chunk: Chunk) -> None:
        self._restore_counters()
        if self._changed and self._news_timer.is_due():
            self.synchronize(saves=True)
            period = max(self.file.size / _MAX_WRITE_RATE, _NEWS_PERIOD)
            self._news_timer = Timer(self.station.clock, period)
        elif self._state_timer.is_due():
            self.synchronize(saves=True)
        elif not self._trouble or self._retry_timer.is_due():
            self.synchronize(saves=False)

    def on_status(self, status: Status) -> None:
        self._server.poll()

    def on_end(self, status: Status) -> None:
        self._server.close()
        self.synchronize(saves=True)
        if self._trouble:
            raise RunError(self._trouble)

    def close(self) -> None:
        self._server.close()
        if self.station.mac:  # The run was cut short before `on_end`.
            self.synchronize(saves=True)

    def synchronize(self, saves: bool) -> None:
        """Take over what `tsma forget` has changed, and save if asked. Trouble is logged once."""
        station, state = self.station, self.file.state
        try:
            for eui in self.file.merge():
                _log.info("the counter of sensor %s is forgotten", eui.hex())
            if saves:
                if model := station.model:
                    state.model, state.profile = model, station.setup.profile.name
                if station.crystal_ppm is not None:
                    state.crystal_ppm = round(station.crystal_ppm, 2)
                self.file.save()
                self._changed.clear()
                self._trouble = ""
        except UserError as error:
            if str(error) != self._trouble:
                _log.warning("the state is not saved: %s", error)
            self._trouble = str(error)

    def _restore_counters(self) -> None:
        """Give a new receiver the saved counters. It goes on counting in the same dict."""
        mac, state = self.station.mac, self.file.state
        if isinstance(mac, MacReceiver) and mac.counters is not state.counters:
            records = state.sensors.records.items()
            mac.counters = state.counters
            mac.fingerprints = {eui: each.signed_by for eui, each in records if each.signed_by}
