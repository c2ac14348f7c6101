"""`--state`: keeps the counters, the crystal's error and the model over a restart."""

import logging
from pathlib import Path

from ..detection import training_method
from ..errors import RunError, UserError
from ..profiles.tsunb.mac import MacReceiver
from ..station import Chunk, Output, Source, Station, Status, Telegram, Timer
from .state_file import StateFile

# Seconds between saves, to spare an SD card: with new counters, and without.
_COUNTER_PERIOD, _STATE_PERIOD = 60.0, 3600.0
_RETRY_PERIOD = 0.5  # Seconds until a file that has failed is read again.

_log = logging.getLogger(__name__)


def has_new_counter(telegram: Telegram) -> bool:
    """Whether a telegram is from a known sensor, and neither a replay nor a repeat."""
    return "eui" in telegram.fields and not telegram.fields.keys() & {"counter_warning", "repeat"}


class StateKeeper(Output):
    """Puts what the file holds into the station's setup at once, and saves it from then on."""

    def __init__(self, station: Station, path: Path) -> None:
        super().__init__(station)
        self.file = StateFile(path)
        self._has_new_counters = False
        self._trouble = ""  # Why the file could not be read or written.
        self._counter_timer = Timer(station.clock, _COUNTER_PERIOD, delay=0)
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
        if self.station.stage and isinstance(mac := self.station.stage.mac, MacReceiver):
            mac.counters = self.file.state.counters

    def on_chunk(self, chunk: Chunk) -> None:
        if (self._has_new_counters and self._counter_timer.is_due()) or self._state_timer.is_due():
            self.synchronize(saves=True)
        elif not self._trouble or self._retry_timer.is_due():
            self.synchronize(saves=False)

    def on_telegram(self, telegram: Telegram) -> None:
        self._has_new_counters |= has_new_counter(telegram)

    def on_end(self, status: Status) -> None:
        self.synchronize(saves=True)
        if self._trouble:
            raise RunError(self._trouble)

    def close(self) -> None:
        if self.station.stage:  # The run was cut short before `on_end`.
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
                self._has_new_counters, self._trouble = False, ""
        except UserError as error:
            if str(error) != self._trouble:
                _log.warning("the state is not saved: %s", error)
            self._trouble = str(error)
