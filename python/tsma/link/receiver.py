"""The whole receiver: IQ samples in, telegrams out. docs/receiver.md explains its steps.

1. Channelize       modem/frontend/channelizer.py
2. Level the noise  modem/frontend/noise_floor.py
3. Search           modem/sync/search.py
4. Synchronize      modem/sync/synchronizer.py
5. Detect           link/detection.py
6. Decode           link/decoder.py
7. Retry            link/retries.py
8. Cancel           link/cancellation.py

`Receiver._run` takes them in that order. Steps 1 to 4 need no feedback from the decoder, so they
are bundled as `modem.Deframer`, which is also a block of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats
from ..detection import Detector, LearningDetector
from ..detection.by_name import detector_of, training_method
from ..interference import InterferenceModel
from ..modem import Candidate, DeframerStep, SyncEstimate
from ..profiles import Profile
from ..profiles.profile import Mac
from .cancellation import Canceller
from .crystal import CrystalTracker
from .decoder import Telegram, TelegramDecoder
from .detection import FrameLlrs
from .hits import hit_bursts
from .learner import Learner
from .long_frames import LongFrame
from .retries import find_with_feedback
from .settings import ReceiverSettings, make_deframer, make_trainer

# Where only some bursts miss their carriers, the others pull the estimate of the Doppler shift
# down. So a failed candidate gets one more try with this one, in symbol rates: 70 Hz for TS-UNB.
_WIDE_DOPPLER = 0.03
_WIDE_DOPPLER_ESN0 = 4.0  # dB. A weaker candidate cannot spare the loss that this guess brings.


@dataclass(frozen=True)
class ReceiverCounts:
    """What each stage has seen, which shows where telegrams are lost."""

    samples: int
    blanked: int  #: samples that were NaN or infinite
    peaks: int  #: of the search; noise alone gives some tens a second
    candidates: int  #: peaks that the synchronizer passed
    crc_failures: int
    duplicates: int
    telegrams: int
    signature_failures: int = 0  #: telegrams from a known address that its key did not verify
    mirrored_peaks: int = 0  #: peaks that fitted better with `mirrored` the other way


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
        self._long_frames: list[LongFrame] = []
        self._canceller = Canceller(self.deframer) if settings.retries else None
        self._method = ""
        self.set_detector(settings.detector)

    def set_detector(self, detector: str | Detector) -> None:
        """Change the detector. Training starts anew if it needs another method."""
        settings = self._settings
        self._detector = detector_of(detector, settings.classes)
        if training_method(detector) != self._method:
            self._method = training_method(detector)
            trainer = make_trainer(self._method, settings.partitions, settings.memory)
            self._learner = Learner(trainer, settings.model)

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
        cut_off = self._follow_long_frames(is_last_step=True)
        self._follow_crystal(cut_off)
        return telegrams + cut_off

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
        return self._learner.model()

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
        )

    def _run(self, steps: Iterator[DeframerStep]) -> list[Telegram]:
        telegrams: list[Telegram] = []
        for step in steps:  # Steps 1 to 4
            self._learner.update(step.idle)
            has_work = step.candidates or self._long_frames
            if has_work and isinstance(self._detector, LearningDetector):
                self._detector.model = self._learner.model()
            decoded = list(map(self._decode, step.candidates))  # Steps 5 to 7
            if self._canceller:
                decoded += map(self._decode, self._canceller.cancel_and_search())  # Step 8
            found = [*filter(None, decoded), *self._follow_long_frames()]
            telegrams += sorted(found, key=lambda telegram: telegram.time)
            self._follow_crystal(found)
        return telegrams

    def _follow_crystal(self, telegrams: list[Telegram]) -> None:
        now = self.deframer.channels[0].band.end / self.deframer.profile.symbol_rate
        self._crystal.note(now, [each.frequency_offset for each in telegrams])
        if self._settings.find_crystal:
            self.deframer.narrow(self._crystal.possible_offsets(now))

    def _decode(self, candidate: Candidate) -> Telegram | None:
        detected = FrameLlrs(self._settings.retries)
        llrs = detected.add(self._detector, candidate.windows)
        frame, last_llrs = find_with_feedback(self._decoder, detected, candidate.estimate)
        if frame is None and self._start_long_frame(candidate, detected, llrs):
            return None
        if frame is None and (wider := self._under_wider_model(candidate)):
            return self._decode(wider)
        telegram = _with_hits(self._decoder.report(frame, candidate.estimate, last_llrs), detected)
        if self._canceller:
            self._canceller.note(candidate, telegram)
        return telegram

    def _under_wider_model(self, failed: Candidate) -> Candidate | None:
        """A static candidate as a fading one, and a slowly fading one as a fast one."""
        if not (self._settings.retries and getattr(self._detector, "follows_fading", False)):
            return None
        if (doppler := failed.windows.doppler) is not None:
            if doppler[0] > _WIDE_DOPPLER / 2 or failed.estimate.esn0 < _WIDE_DOPPLER_ESN0:
                return None
            wide = np.full(1, _WIDE_DOPPLER)
            return replace(failed, windows=replace(failed.windows, doppler=wide))
        channel, alignment = self.deframer.channels[failed.channel], failed.alignment
        bursts = channel.synchronizer.under_fading(alignment.starts[0], alignment.frequencies[0])
        return channel.candidate(bursts, failed.estimate.pattern) if bursts else None

    def _start_long_frame(self, core: Candidate, detected: FrameLlrs, llrs: Floats) -> bool:
        extension = self.deframer.profile.extension(llrs, core.estimate.pattern)
        if not extension or any(each.is_same(core, extension) for each in self._long_frames):
            return False
        self._long_frames.append(LongFrame(self.deframer, core, detected, extension))
        if self._canceller:
            self._canceller.note_long_frame(core, llrs)
        return True

    def _follow_long_frames(self, is_last_step: bool = False) -> list[Telegram]:
        telegrams = []
        for each in list(self._long_frames):
            if each.advance(self._detector, self._canceller, is_last_step):
                self._long_frames.remove(each)
                frame, llrs = find_with_feedback(self._decoder, each.detected, each.core.estimate)
                telegram = self._decoder.report(frame, each.core.estimate, llrs)
                telegrams.append(_with_hits(telegram, each.detected))
        return list(filter(None, telegrams))


def _with_hits(telegram: Telegram | None, detected: FrameLlrs) -> Telegram | None:
    if telegram is None:
        return None
    return replace(telegram, hit=hit_bursts(detected.windows, telegram.sub_packets.bits))
