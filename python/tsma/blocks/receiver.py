"""TS Receiver."""

import threading
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

from .. import link
from ..arrays import Complexes
from ..detection import DEFAULT_L_ADD, Detector
from ..interference import InterferenceModel
from ..interference.idle import DEFAULT_MEMORY
from ..interference.scalable import DEFAULT_PARTITIONS
from ..link.settings import DEFAULT_DETECTOR, DEFAULT_LIST_SIZE
from ..modem.deframer import DEFAULT_TOLERANCE_PPM
from ..pdus import Status, status_pdu, telegram_pdu
from ..pdus.reports import monitor_pdu
from ..station.stream.settings import StreamSettings
from ..station.stream.station import Report, StreamStation
from .base.parameters import (
    Classes,
    interference_classes,
    optional_keys,
    optional_model,
    with_setters,
)
from .base.receiving_block import CHANGEABLE, ReceivingBlock


@with_setters(*CHANGEABLE, "list_size", "retries", "partitions", "memory", "find_crystal")
class Receiver(ReceivingBlock):
    """IQ in, PDUs out at `telegrams`, `status` and `monitor`: the whole blind receiver.

    `channel_offset` is where the profile's centre frequency lies in the samples, in Hz from their
    middle. With `from_tags`, the stream's first tags replace it and `sample_rate`. `model_file`,
    `key_file` and the folder `blueprints` fill `link.ReceiverSettings`, which explains the rest.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: str = "paper",
        code_rate: str = "1/3",
        channel_offset: float = 0.0,
        detector: str | Detector = DEFAULT_DETECTOR,
        classes: Classes = (),
        list_size: int = DEFAULT_LIST_SIZE,
        retries: bool = True,
        tolerance_ppm: float = DEFAULT_TOLERANCE_PPM,
        l_add: int = DEFAULT_L_ADD,
        partitions: int = DEFAULT_PARTITIONS,
        memory: float = DEFAULT_MEMORY,
        model_file: str | Path | None = None,
        key_file: str | Path | None = None,
        mirrored: bool = False,
        swap_iq: bool = False,
        find_crystal: bool = False,
        from_tags: bool = False,
        blueprints: str | Path | None = None,
    ) -> None:
        settings = link.ReceiverSettings(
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
        super().__init__(
            "TS Receiver",
            ["telegrams", "status", "monitor"],
            StreamSettings(sample_rate, channel_offset, profile, code_rate, settings),
            from_tags,
        )

    @property
    def counts(self) -> dict[str, int]:
        """The fields of `link.ReceiverCounts`, which show where telegrams are lost."""
        return asdict(self._station.receiver.counts)

    @property
    def model(self) -> InterferenceModel | None:
        """What has been learnt of the interference so far."""
        with self._lock:
            return self._station.receiver.model

    @property
    def crystal_ppm(self) -> float | None:
        """By which the radio's crystal is fast against the recent senders'; None before any."""
        with self._lock:
            return self._station.receiver.crystal_ppm

    def set_detector(self, detector: str | Detector) -> None:
        """Change the detector. Training starts anew if it needs another method."""
        self.change(detector=detector)

    def set_classes(self, classes: Classes) -> None:
        """Change the classes of a detector that is told them."""
        self.change(classes=interference_classes(classes))

    def prepare(self, settings: StreamSettings) -> None:
        self._station = StreamStation(settings, self._tags)

    def apply(self, settings: StreamSettings) -> None:
        self._report(self._station.change(settings))

    def push(self, samples: Complexes, lost: int) -> None:
        self._station.shows_band = bool(self.subscribers("monitor"))
        self._report(self._station.push(samples, lost))

    def finish(self) -> None:
        self._report(self._station.finish())

    def close(self) -> None:
        self._station.pause()

    def _report(self, reports: Iterator[Report]) -> None:
        while True:
            with self._lock:  # Not while publishing, which may wait for a block that asks us.
                report = next(reports, None)
            if report is None:
                return
            if isinstance(report, link.Telegram):
                self.publish("telegrams", telegram_pdu(report))
            if isinstance(report, Status):
                self.publish("status", status_pdu(report))
            if self.subscribers("monitor"):
                if isinstance(report, Status) and (model := self.model):
                    self.publish("monitor", monitor_pdu(model))
                self.publish("monitor", monitor_pdu(report))
