"""The whole receiver: IQ samples in, telegrams out. docs/receiver.md explains its steps.

1. Channelize       lib/frontend/channelizer.h
2. Level the noise  lib/frontend/noise_floor.h
3. Search           lib/frontend/search.h
4. Synchronize      modem/sync/synchronizer.py
5. Detect           link/detection.py
6. Decode           link/decoder.py
7. Retry            link/retries.py
8. Cancel           link/cancellation.py

Steps 1 to 3 are one C++ object for each band, lib/frontend/front_end.h. Steps 1 to 4 need no
feedback from the decoder, so they are bundled as `modem.Deframer`, which is also a block of its
own. link/candidates.py takes one candidate through steps 5 to 7, and link/passes.py adds step 8.
"""

import bisect
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from ..arrays import Complexes
from ..detection import Detector, detector_of, training_method
from ..errors import check_kind
from ..interference import IdleSamples, InterferenceModel
from ..modem import DeframerStep, FloorHistory, SyncEstimate
from ..profiles import Mac, Profile
from .candidates import Decoding
from .crystal import CrystalTracker
from .decoder import Telegram, TelegramDecoder
from .passes import Passes
from .retries import LoadShedding
from .settings import ReceiverSettings, make_deframer

# Shares of the queue before the receiver, beyond which each level of load shedding begins.
_SHEDDING_BACKLOGS = (1 / 8, 3 / 8)
_IDLE_STEPS = 32  # Kept for `take_idle`: more than the longest chunk of a recording completes.


@dataclass(frozen=True)
class ReceiverCounts:
    """What each stage has seen, which shows where telegrams are lost.

    Args:
        samples: Input samples.
        blanked: Samples that were NaN or infinite.
        peaks: Peaks of the search. Noise alone gives up to some tens a second.
        candidates: Peaks that the synchronizer confirmed, also in the later passes.
        crc_failures: Candidates that gave no valid frame.
        duplicates: Candidates that gave a telegram which had been reported already.
        telegrams: Telegrams that were reported.
        signature_failures: Telegrams from a known address that the sensor's key did not verify.
        mirrored_peaks: Peaks that fitted better with the opposite setting of `mirrored`.
        skipped_retries: Retries and cancellations left out because the computer fell behind.
    """

    samples: int
    blanked: int
    peaks: int
    candidates: int
    crc_failures: int
    duplicates: int
    telegrams: int
    signature_failures: int = 0
    mirrored_peaks: int = 0
    skipped_retries: int = 0


class Receiver:
    """A blind receiver. It gives the same telegrams however its input is cut.

    Args:
        profile: The air interface.
        sample_rate: The rate of the input, in S/s.
        channel_offset: Where the profile's centre frequency lies in the samples, in Hz from their
            middle.
        settings: How the receiver works. None means the defaults of ReceiverSettings.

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

    _look_back = 0.0  # As in Deframer.

    def __init__(
        self,
        profile: Profile,
        sample_rate: float,
        channel_offset: float = 0.0,
        settings: ReceiverSettings | None = None,
    ) -> None:
        check_kind("settings", settings, ReceiverSettings | None, "a ReceiverSettings")
        self._settings = settings = settings or ReceiverSettings()
        self.deframer = make_deframer(
            profile, sample_rate, channel_offset, settings, self._look_back
        )
        self._crystal = CrystalTracker(profile, settings.tolerance_ppm, settings.crystal_ppm)
        self._decoder = TelegramDecoder(profile, settings.list_size, settings.keys)
        detector = detector_of(settings.detector, settings.classes)
        self._decoding = Decoding(self._decoder, detector, settings)
        self._passes = Passes(self.deframer.bank, self._decoding)
        self._floors = FloorHistory()
        self._idle: deque[IdleSamples] = deque(maxlen=_IDLE_STEPS)
        self._update_crystal([])

    def set_detector(self, detector: str | Detector) -> None:
        """Change the detector. Training starts anew if it needs another method."""
        method = training_method(self._decoding.detector)
        self._decoding.detector = detector_of(detector, self._settings.classes)
        if training_method(detector) != method:
            for each in self._passes.running:
                each.learner = self._decoding.new_learner()

    def set_backlog(self, share: float) -> None:
        """Tell how full the queue before the receiver is, from 0 to 1, so that it can catch up."""
        self._decoding.shedding = LoadShedding(bisect.bisect_left(_SHEDDING_BACKLOGS, share))

    def continue_from(self, earlier: "Receiver", elapsed: float) -> None:
        """Take over from a receiver of the same profile that began `elapsed` seconds earlier.

        The sensors' counters and the overall floor stay, and a telegram that both find is reported
        once.
        """
        self._floors = earlier._floors
        self._decoder.continue_from(earlier._decoder, elapsed)

    def push(self, samples: Complexes, more_waiting: bool = False) -> list[Telegram]:
        """Take more samples, and return the telegrams that they complete.

        With `more_waiting`, other cores go on with the last step while the caller fetches the next
        samples. A later call then returns that step's telegrams.
        """
        telegrams = self._run(self.deframer.push(samples, more_waiting))
        self._passes.running[0].learner.train()  # While the other cores have work.
        return telegrams

    def finish(self) -> list[Telegram]:
        """Return the telegrams that are still in hand after the last sample."""
        telegrams = self._run(self.deframer.finish())
        last = self._passes.finish()
        self._update_crystal(last)
        return telegrams + last

    def take_failures(self) -> list[SyncEstimate]:
        """The candidates that have failed the CRC since the last call; the last 256 at most."""
        failures = list(self._decoder.failures)
        self._decoder.failures.clear()
        return failures

    def take_idle(self) -> list[IdleSamples]:
        """The idle samples of each step since the last call; of the last 32 at most."""
        idle = list(self._idle)
        self._idle.clear()
        return idle

    @property
    def mac(self) -> Mac:
        """The MAC layer, which verifies and decrypts. TS-UNB's has `counters` and `set_keys`."""
        return self._decoder.mac

    @property
    def model(self) -> InterferenceModel | None:
        """What has been learnt of the interference so far."""
        return self._passes.running[0].learner.model()

    @property
    def noise_floor(self) -> float:
        """The noise power in a bandwidth of the symbol rate, in the squared units of the input."""
        return self.deframer.bank.noise_floor

    @property
    def overall_floor(self) -> float:
        """As `noise_floor`, but of all the samples so far rather than of the last seconds."""
        return self._floors.level

    @property
    def crystal_ppm(self) -> float | None:
        """How much faster the radio's crystal is than the recent senders'. None before any."""
        return self._crystal.estimate

    @property
    def counts(self) -> ReceiverCounts:
        """The counters of all stages."""
        skipped = self._decoding.skipped_retries
        return ReceiverCounts(
            **self.deframer.counts, **self._decoder.counts, skipped_retries=skipped
        )

    def _run(self, steps: Iterable[DeframerStep]) -> list[Telegram]:
        telegrams = []
        for step in steps:
            self._floors.add(self.deframer.bank.latest_floor)
            if step.idle.samples.size:
                self._idle.append(step.idle)
            found = self._passes.run(step)
            self._update_crystal(found)
            telegrams += found
        return telegrams

    def _update_crystal(self, telegrams: list[Telegram]) -> None:
        """Update the crystal estimate from the telegrams' offsets, and narrow the search to it."""
        now = self.deframer.bank.end / self.deframer.profile.symbol_rate
        self._crystal.add(now, [telegram.frequency_offset for telegram in telegrams])
        self._decoder.usual_offsets = self._crystal.usual_offsets(self.deframer.max_offset)
        if self._settings.find_crystal:
            self.deframer.bank.narrow([self._crystal.likely_offsets(now)])
