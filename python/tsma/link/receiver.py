"""The whole receiver: IQ samples in, telegrams out. docs/receiver.md explains its steps.

1. Channelize       modem/frontend/channelizer.py
2. Level the noise  modem/frontend/noise_floor.py
3. Search           modem/sync/search.py
4. Synchronize      modem/sync/synchronizer.py
5. Detect           link/detection.py
6. Decode           link/decoder.py
7. Retry            link/retries.py
8. Cancel           link/cancellation.py

Steps 1 to 4 need no feedback from the decoder, so they are bundled as `modem.Deframer`, which is
also a block of its own. `Pass.run` in link/passes.py takes the others in their order.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from ..arrays import Complexes
from ..detection import Detector
from ..detection.by_name import detector_of, training_method
from ..interference import InterferenceModel
from ..modem import DeframerStep, SyncEstimate
from ..profiles import Profile
from ..profiles.profile import Mac
from .crystal import CrystalTracker
from .decoder import Telegram, TelegramDecoder
from .learner import Learner
from .passes import Decoding, Pass
from .retries import Haste
from .settings import ReceiverSettings, make_deframer, make_trainer

_HASTY_BACKLOGS = (1 / 8, 3 / 8)  # Of the queue: from where each degree of haste begins.


@dataclass(frozen=True)
class ReceiverCounts:
    """What each stage has seen, which shows where telegrams are lost."""

    samples: int
    blanked: int  #: samples that were NaN or infinite
    peaks: int  #: of the search; noise alone gives some tens a second
    candidates: int  #: peaks that the synchronizer passed, also those of the later passes
    crc_failures: int
    duplicates: int
    telegrams: int
    signature_failures: int = 0  #: telegrams from a known address that its key did not verify
    mirrored_peaks: int = 0  #: peaks that fitted better with `mirrored` the other way
    skipped_retries: int = 0  #: that were left out because the computer fell behind


class Receiver:
    """A blind receiver. It gives the same telegrams however its input is cut.

    `channel_offset` is where the profile's centre frequency lies in the samples, in Hz from
    their middle.

    >>> import numpy as np
    >>> from gnuradio.tsma.link import transmit
    >>> from gnuradio.tsma.profiles import get_profile
    >>> paper = get_profile("paper")
    >>> receiver = Receiver(paper, 125e3)
    >>> for chunk in transmit(paper, [paper.frame(b"hi")], 125e3, np.random.default_rng(1), 0.5):
    ...     for telegram in receiver.push(chunk):
    ...         print(telegram.payload, round(telegram.time, 3))
    b'hi' 0.5
    >>> receiver.finish()
    []
    """

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        channel_offset: float = 0.0,
        settings: ReceiverSettings | None = None,
    ) -> None:
        self._settings = settings = settings or ReceiverSettings()
        self.deframer = make_deframer(profile, sample_rate, channel_offset, settings)
        self._crystal = CrystalTracker(profile, settings.tolerance_ppm, settings.crystal_ppm)
        self._decoder = TelegramDecoder(profile, settings.list_size, settings.keys)
        detector, self._method = settings.detector, training_method(settings.detector)
        self._decoding = Decoding(
            self._decoder,
            detector_of(detector, settings.classes),
            partial(_learner, self._method, settings),
            settings.retries,
        )
        self._first_pass = Pass(self.deframer.bank, self._decoding)

    def set_detector(self, detector: str | Detector) -> None:
        """Change the detector. Training starts anew if it needs another method."""
        self._decoding.detector = detector_of(detector, self._settings.classes)
        if training_method(detector) != self._method:
            self._method = training_method(detector)
            self._decoding.make_learner = partial(_learner, self._method, self._settings)
            self._first_pass.restart_learning()

    def set_backlog(self, share: float) -> None:
        """Tell how full the queue before the receiver is, from 0 to 1, so that it can catch up."""
        self._decoding.haste = Haste(sum(share > each for each in _HASTY_BACKLOGS))

    def continue_from(self, earlier: "Receiver", elapsed: float) -> None:
        """Take over from one of the same profile that began `elapsed` seconds before this one.

        The sensors' counters stay, and a telegram that both find is reported once.
        """
        self._decoder.continue_from(earlier._decoder, elapsed)

    def push(self, samples: Complexes) -> list[Telegram]:
        """Take more samples, and return the telegrams that they complete."""
        return self._run(self.deframer.push(samples))

    def finish(self) -> list[Telegram]:
        """Return the telegrams that are still in hand after the last sample."""
        telegrams = self._run(self.deframer.finish())
        return telegrams + self._noted(self._first_pass.finish())

    def take_failures(self) -> list[SyncEstimate]:
        """The candidates that have failed the CRC since the last call; the last 256 at most."""
        failures = list(self._decoder.failures)
        self._decoder.failures.clear()
        return failures

    @property
    def mac(self) -> Mac:
        """What opens the frames. That of TS-UNB has `counters` and `set_keys`."""
        return self._decoder.mac

    @property
    def model(self) -> InterferenceModel | None:
        """What has been learnt of the interference so far."""
        return self._first_pass.learner.model()

    @property
    def noise_floor(self) -> float:
        """The noise power in a bandwidth of the symbol rate, in the squared units of the input."""
        return min(each.band.floor.variance for each in self.deframer.channels)

    @property
    def crystal_ppm(self) -> float | None:
        """By which the radio's crystal is fast against the recent senders'; None before any."""
        return self._crystal.estimate

    @property
    def counts(self) -> ReceiverCounts:
        """The counters of all stages."""
        return ReceiverCounts(
            **self.deframer.counts,
            candidates=self._decoder.candidates,
            crc_failures=self._decoder.crc_failures,
            duplicates=self._decoder.duplicates,
            telegrams=self._decoder.telegrams,
            signature_failures=self._decoder.mac.signature_failures,
            skipped_retries=self._decoding.skipped_retries,
        )

    def _run(self, steps: Iterator[DeframerStep]) -> list[Telegram]:
        return [each for step in steps for each in self._noted(self._first_pass.run(step))]

    def _noted(self, telegrams: list[Telegram]) -> list[Telegram]:
        """Follow the crystal by them."""
        now = self.deframer.bank.end / self.deframer.profile.symbol_rate
        self._crystal.note(now, [each.frequency_offset for each in telegrams])
        if self._settings.find_crystal:
            self.deframer.narrow(self._crystal.possible_offsets(now))
        return telegrams


def _learner(method: str, settings: ReceiverSettings) -> Learner:
    return Learner(make_trainer(method, settings.partitions, settings.memory), settings.model)
