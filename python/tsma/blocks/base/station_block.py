"""The base of TS Receiver, and of each of its inputs if it has several."""

import threading
from collections.abc import Callable
from typing import Any

from ...advice import Advice
from ...outputs.diagnosis import Diagnosis
from ...recordings import Chunk
from ...station import Setup, Station
from ...station.clipping import ClippingMeter
from .failures import record_failure
from .parameters import for_each_input
from .pdu_output import Adviser, BandOutput, PduOutput
from .receiving_block import CHUNK_SECONDS, ReceivingBlock

LABEL = "TS Receiver"
PORTS = ("telegrams", "status", "monitor")

_STATUS_PERIOD = 1.0  # Seconds of samples.
_CLIPPING_MEMORY = 2.0  # Seconds, so that a gain slider shows its effect.
_PATIENCE = 10.0  # Seconds after which the diagnosis says why nothing has decoded.


class Reception:
    """A station from its first sample to its last, and the PDUs that it gives."""

    def __init__(self, station: Station) -> None:
        self.station, self.pdus = station, PduOutput(station)
        station.outputs = [self.pdus]
        self.lock = threading.Lock()  #: for the station, whose figures other threads read
        self._last_status = 0.0

    def report_when_due(self) -> None:
        """Report the status once for each second of samples."""
        if self.station.time >= self._last_status + _STATUS_PERIOD - CHUNK_SECONDS / 2:
            self._last_status = self.station.time
            self.station.report_status()


class StationBlock(ReceivingBlock):
    """Pushes its stream into `_station`, which is that of `_reception` or a member of it."""

    _station: Station
    _reception: Reception
    _radio_name = ""
    _shows_band = True  # The monitor has room for one.

    def __init__(self, setup: Setup, from_tags: bool) -> None:
        super().__init__(LABEL, PORTS, setup, from_tags)

    def change(self, **parameters: Any) -> None:
        (own,) = for_each_input(parameters, 1)
        super().change(**own)

    def prepare(self, setup: Setup) -> Advice | None:
        self._station = Station(setup)
        self._station.change(setup)
        self._reception = Reception(self._station)
        self._renew_outputs()
        return self._station.refusal

    def apply(self, setup: Setup) -> None:
        station, detector = self._station, setup.settings.detector
        is_detector_alone = setup == self._applied.with_settings(detector=detector)
        if is_detector_alone and station.stage and not station.refusal:
            with self._reception.lock:
                station.stage.set_detector(detector)  # The search goes on undisturbed.
        else:
            self._run(lambda: self._change(setup))
            self._renew_outputs()

    def push(self, chunk: Chunk) -> None:
        self._station.overflows = self._tags.overflows
        self._run(lambda: self._push(chunk))
        self._run(self._reception.report_when_due)

    def finish(self) -> None:
        super().finish()
        self._end_stream()

    def close(self) -> None:
        self._reception.station.close()

    def _push(self, chunk: Chunk) -> None:
        self._station.push(chunk)

    def _change(self, setup: Setup) -> None:
        self._station.change(setup)

    def _end_stream(self) -> None:
        station = self._reception.station
        self._run(station.flush)
        self._run(station.finish)
        # Raising would stop the flowgraph, and cost the telegrams that other blocks have not read.
        for failure in station.output_failures:
            record_failure(self.name(), failure)

    def _renew_outputs(self) -> None:
        """A new setup gets a new diagnosis, clipping meter and picture of the band."""
        station, pdus = self._station, self._reception.pdus
        station.close()
        station.clipping = ClippingMeter(_CLIPPING_MEMORY)
        diagnosis, self._band = Diagnosis(station, patience=_PATIENCE), BandOutput(station, pdus)
        pdus.advisers[self._radio_name] = Adviser(diagnosis, self._tags)
        station.outputs = [pdus] if pdus in station.outputs else []
        if self._shows_band:
            station.outputs.append(self._band)
        if not station.refusal:
            station.outputs.insert(0, diagnosis)

    def _run(self, action: Callable[[], None]) -> None:
        """Call a method of the station, and publish the PDUs that it gives."""
        reception, pdus = self._reception, self._reception.pdus
        pdus.has_monitor = bool(self.subscribers("monitor"))
        with reception.lock:  # Not while publishing, which may wait for a block that reads `model`.
            action()
        while pdus.messages:
            self.publish(*pdus.messages.pop(0))
        if pdus not in reception.station.outputs:  # It has failed, so nothing more can come out.
            raise reception.station.output_failures[-1]
