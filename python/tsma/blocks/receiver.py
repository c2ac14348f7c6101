"""TS Receiver."""

import threading
from dataclasses import asdict
from functools import partial
from pathlib import Path

from .. import link
from ..arrays import Complexes
from ..detection import DEFAULT_L_ADD
from ..interference import InterferenceModel
from ..interference.idle import DEFAULT_MEMORY
from ..interference.scalable import DEFAULT_PARTITIONS
from ..link.settings import DEFAULT_DETECTOR, DEFAULT_LIST_SIZE
from ..modem.deframer import DEFAULT_TOLERANCE_PPM
from ..profiles import get_profile
from .base.messages import telegram_pdu
from .base.parameters import Classes, interference_classes, optional_keys, optional_model
from .base.stream_sink import StreamSink


class Receiver(StreamSink):
    """IQ in, PDUs out at `telegrams`: the whole blind receiver.

    `channel_offset` is where the profile's centre frequency lies in the samples, in Hz from their
    middle. The other parameters are those of `link.ReceiverSettings`.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: str = "paper",
        code_rate: str = "1/3",
        channel_offset: float = 0.0,
        detector: str = DEFAULT_DETECTOR,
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
    ) -> None:
        super().__init__("TS Receiver", outputs=["telegrams"])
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
            keys=optional_keys(key_file),
            mirrored=mirrored,
            swap_iq=swap_iq,
            find_crystal=find_crystal,
        )
        self._new_receiver = partial(
            link.Receiver, get_profile(profile, code_rate), sample_rate, channel_offset, settings
        )
        self._receiver = self._new_receiver()
        self._detector = detector
        self._lock = threading.Lock()  # Callbacks come from another thread.

    @property
    def counts(self) -> dict[str, int]:
        """The fields of `link.ReceiverCounts`, which show where telegrams are lost."""
        return asdict(self._receiver.counts)

    @property
    def model(self) -> InterferenceModel | None:
        """What has been learnt of the interference so far."""
        with self._lock:
            return self._receiver.model

    @property
    def crystal_ppm(self) -> float | None:
        """By which the radio's crystal is fast against the recent senders'; None before any."""
        with self._lock:
            return self._receiver.crystal_ppm

    def set_detector(self, detector: str) -> None:
        """Change the detector. Training starts anew if it needs another method."""
        with self._lock:
            self._receiver.set_detector(detector)
            self._detector = detector

    def reset(self) -> None:
        self._receiver = self._new_receiver()
        self.set_detector(self._detector)

    def push(self, samples: Complexes) -> None:
        with self._lock:
            telegrams = self._receiver.push(samples)
        self._report(telegrams)

    def finish(self) -> None:
        with self._lock:
            telegrams = self._receiver.finish()
        self._report(telegrams)

    def _report(self, telegrams: list[link.Telegram]) -> None:
        for telegram in telegrams:
            self.publish("telegrams", telegram_pdu(telegram))
