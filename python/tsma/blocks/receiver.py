"""TS Receiver."""

import threading
from collections.abc import Callable
from dataclasses import asdict

from ..advice import Advice
from ..detection import Detector
from ..interference import InterferenceModel
from ..link import ReceiverSettings
from ..outputs.diagnosis import Diagnosis
from ..profiles import ProfileSource
from ..recordings import Chunk
from ..station import Setup, Station
from ..station.clipping import ClippingMeter
from .base.failures import record_failure
from .base.parameters import Classes, MaybePath, interference_classes, optional_keys, optional_model
from .base.pdu_output import PduOutput
from .base.receiving_block import CHUNK_SECONDS, ReceivingBlock, block_setup, with_setters

_STATUS_PERIOD = 1.0  # Seconds of samples.
_CLIPPING_MEMORY = 2.0  # Seconds, so that a gain slider shows its effect.
_PATIENCE = 10.0  # Seconds after which the diagnosis says why nothing has decoded.


@with_setters("list_size", "retries", "partitions", "memory", "find_crystal")
class Receiver(ReceivingBlock):
    """IQ in, PDUs out at `telegrams`, `status` and `monitor`: the whole blind receiver.

    Args:
        sample_rate: In S/s.
        profile: The air interface: a name such as "tsunb-eu1", a TOML file, or a Profile.
        code_rate: One of that profile's code rates.
        channel_offset: Where the profile's centre frequency lies, in Hz from the samples' middle.
        detector: One of DETECTOR_NAMES, or an object of your own.
        classes: The interferers as (length, load, variance), for a detector that is told them.
        list_size: How many paths are tried against the CRC.
        retries: Whether the decoder feeds back into the earlier stages.
        tolerance_ppm: The largest carrier error that is searched.
        l_add: How many idle symbols the detector sees to either side of a burst.
        partitions: How many levels of interference the scalable method tells apart.
        memory: The number of idle symbols after which the trainer's older ones weigh 1/e.
        model_file: An interference model to start from.
        key_file: The keys of the TS-UNB sensors whose payloads are wanted.
        mirrored: Whether the sign of each burst's deviation is reversed.
        swap_iq: Whether I and Q are exchanged in the samples.
        find_crystal: Whether to search up to 100 ppm for the radio's crystal.
        from_tags: Whether the stream's first tags replace `sample_rate` and `channel_offset`.
        blueprints: The folder of the blueprints that the key file names.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: ProfileSource = "paper",
        code_rate: str = "1/3",
        channel_offset: float = 0.0,
        detector: str | Detector = ReceiverSettings.detector,
        classes: Classes = (),
        list_size: int = ReceiverSettings.list_size,
        retries: bool = True,
        tolerance_ppm: float = ReceiverSettings.tolerance_ppm,
        l_add: int = ReceiverSettings.l_add,
        partitions: int = ReceiverSettings.partitions,
        memory: float = ReceiverSettings.memory,
        model_file: MaybePath = None,
        key_file: MaybePath = None,
        mirrored: bool = False,
        swap_iq: bool = False,
        find_crystal: bool = False,
        from_tags: bool = False,
        blueprints: MaybePath = None,
    ) -> None:
        settings = ReceiverSettings(
            detector=detector,
            classes=interference_classes(classes),
            list_size=list_size,
            retries=retries,
            tolerance_ppm=tolerance_ppm,
            l_add=l_add,
            partitions=partitions,
            memory=memory,
            model=optional_model(model_file),
            keys=optional_keys(key_file, blueprints),
            mirrored=mirrored,
            swap_iq=swap_iq,
            find_crystal=find_crystal,
        )
        self._lock = threading.Lock()  # The properties are read from other threads.
        setup = block_setup(sample_rate, profile, code_rate, channel_offset, settings)
        super().__init__("TS Receiver", ["telegrams", "status", "monitor"], setup, from_tags)

    @property
    def counts(self) -> dict[str, int]:
        """The fields of `link.ReceiverCounts`, which show where telegrams are lost."""
        return asdict(self._station.counts)

    @property
    def model(self) -> InterferenceModel | None:
        """What has been learnt of the interference so far."""
        with self._lock:
            return self._station.model

    @property
    def crystal_ppm(self) -> float | None:
        """How much faster the radio's crystal is than the recent senders'. None before any."""
        with self._lock:
            return self._station.crystal_ppm

    def set_detector(self, detector: str | Detector) -> None:
        """Change the detector. Training starts anew if it needs another method."""
        self.change(detector=detector)

    def set_classes(self, classes: Classes) -> None:
        """Change the classes of a detector that is told them."""
        self.change(classes=interference_classes(classes))

    def prepare(self, setup: Setup) -> Advice | None:
        self._station = Station(setup)
        self._station.change(setup)
        self._last_status = 0.0
        self._renew_outputs()
        return self._station.refusal

    def apply(self, setup: Setup) -> None:
        station, detector = self._station, setup.settings.detector
        is_detector_alone = setup == self._applied.with_settings(detector=detector)
        if is_detector_alone and station.stage and not station.refusal:
            with self._lock:
                station.stage.set_detector(detector)  # The search goes on undisturbed.
        else:
            self._run(lambda: station.change(setup))
            self._renew_outputs()

    def push(self, chunk: Chunk) -> None:
        station = self._station
        station.overflows = self._tags.overflows
        self._run(lambda: station.push(chunk))
        if station.time >= self._last_status + _STATUS_PERIOD - CHUNK_SECONDS / 2:
            self._last_status = station.time
            self._run(station.report_status)

    def finish(self) -> None:
        super().finish()
        self._run(self._station.flush)
        self._run(self._station.finish)
        # Raising would stop the flowgraph, and cost the telegrams that other blocks have not read.
        for failure in self._station.output_failures:
            record_failure(self.name(), failure)

    def close(self) -> None:
        self._station.close()

    def _renew_outputs(self) -> None:
        """A new setup gets a new diagnosis, clipping meter and picture of the band."""
        station = self._station
        station.close()
        station.clipping = ClippingMeter(_CLIPPING_MEMORY)
        diagnosis = Diagnosis(station, patience=_PATIENCE)
        self._pdus = PduOutput(station, diagnosis, self._tags)
        station.outputs = [self._pdus] if station.refusal else [diagnosis, self._pdus]

    def _run(self, action: Callable[[], None]) -> None:
        """Call a method of the station, and publish the PDUs that it gives."""
        self._pdus.has_monitor = bool(self.subscribers("monitor"))
        with self._lock:  # Not while publishing, which may wait for a block that reads `model`.
            action()
        while self._pdus.messages:
            self.publish(*self._pdus.messages.pop(0))
        if self._pdus not in self._station.outputs:  # It has failed, so nothing more can come out.
            raise self._station.output_failures[-1]
