"""A receiver on a source whose samples have gaps, and whose rate and centre may change."""

import logging
import math
from collections import Counter, deque
from dataclasses import asdict, replace

from ..detection import Detector
from ..detection.by_name import training_method
from ..errors import InputError
from ..interference import InterferenceModel
from ..link import Receiver, ReceiverCounts, ReceiverSettings, Telegram
from ..modem import SyncEstimate
from ..profiles import Profile
from ..profiles.profile import Mac
from ..recordings.source import Chunk, Source
from ..units import hertz
from .timeline import Timeline
from .wall_clock import WallClock

_REMEMBERED_FAILURES = 256

_log = logging.getLogger(__name__)


class ChannelOutsideError(InputError):
    """The samples do not hold the profile's channel. The message lacks the remedy."""


class GapFillingReceiver:
    """Turns a source's chunks into telegrams, timed from the source's first sample."""

    def __init__(self, profile: Profile, source: Source, settings: ReceiverSettings) -> None:
        self.profile = profile
        self.source = source
        self.settings = settings
        self._earlier_counts: Counter[str] = Counter()
        self.sample_rate = source.sample_rate  #: S/s, of the present samples
        self._tuning, self._receiver = self._first_receiver(source)
        self._timeline = Timeline(self.sample_rate, profile.duration)
        self._clock = WallClock()
        self._is_closed = False
        #: The last candidates that failed the CRC, for whoever takes them out.
        self.failures: deque[SyncEstimate] = deque(maxlen=_REMEMBERED_FAILURES)
        self.is_listening = True  #: false after `finish`, and while there is a `refusal`
        self.refusal = ""  #: why the present samples do not hold the channel

    @property
    def time(self) -> float:
        """Seconds of the source so far."""
        return self._timeline.time

    @property
    def crystal_ppm(self) -> float | None:
        """As the receiver's, with what the source has corrected already."""
        left = self._receiver.crystal_ppm
        return None if left is None else self.source.ppm + left

    @property
    def noise_floor(self) -> float:
        """As the receiver's."""
        return self._receiver.noise_floor

    @property
    def mac(self) -> Mac:
        """As the receiver's. The next one takes over its keys and its counters."""
        return self._receiver.mac

    @property
    def model(self) -> InterferenceModel | None:
        """What has been learnt of the interference."""
        return self._receiver.model

    @property
    def counts(self) -> ReceiverCounts:
        """The counters of all stages, over all tunings."""
        totals = self._earlier_counts.copy()
        if not self._is_closed:
            totals.update(asdict(self._receiver.counts))
        return ReceiverCounts(**totals)

    def push(self, chunk: Chunk) -> list[Telegram]:
        """Take a chunk, and return the telegrams that it completes."""
        telegrams = []
        rate = chunk.sample_rate or self.sample_rate
        if (rate, chunk.frequency) != (self.sample_rate, self._tuning):
            telegrams = self.change(self.profile, self.source, chunk.frequency, self.settings, rate)
            if self.refusal:
                _log.warning("skipping the capture at %.3f s: %s", self.time, self.refusal)
        self._clock.note(self.time + chunk.lost / rate, chunk)
        if not self.is_listening:
            self._timeline.skip(chunk)
            return telegrams
        self._receiver.set_backlog(self.source.backlog)
        for samples in self._timeline.pieces(chunk):
            telegrams += self._report(self._receiver.push(samples))
        return telegrams

    def change(
        self,
        profile: Profile,
        source: Source,
        tuning: float,
        settings: ReceiverSettings,
        sample_rate: float | None = None,
    ) -> list[Telegram]:
        """Go on with a new receiver, and return the telegrams that the old one had in hand."""
        telegrams, earlier, elapsed = self.finish(), self._receiver, self._timeline.receiver_time
        self.profile, self.source, self._tuning, self.settings = profile, source, tuning, settings
        self.sample_rate = sample_rate or source.sample_rate
        self._timeline = Timeline(self.sample_rate, profile.duration, self.time)
        if (model := self.model) and model.method == training_method(settings.detector):
            settings = replace(settings, model=model)
        try:
            self._receiver = self.make_receiver(tuning, settings)
        except ChannelOutsideError as error:
            self.refusal = str(error)
            return telegrams
        self._earlier_counts.update(asdict(earlier.counts))
        if earlier.deframer.profile.name == profile.name:
            self._receiver.continue_from(earlier, elapsed or math.inf)
        self.is_listening, self.refusal = True, ""
        return telegrams

    def set_detector(self, detector: str | Detector) -> None:
        """As the receiver's."""
        self._receiver.set_detector(detector)
        self.settings = replace(self.settings, detector=detector)

    def finish(self) -> list[Telegram]:
        """Return the telegrams that are still in hand."""
        was_listening, self.is_listening = self.is_listening, False
        return self._report(self._receiver.finish()) if was_listening else []

    def close(self) -> None:
        """Free the receiver's memory, and with it all that it has learnt. The counts stay."""
        if not self._is_closed:
            self._earlier_counts, self._is_closed = Counter(asdict(self.counts)), True
            del self._receiver

    def make_receiver(self, tuning: float, settings: ReceiverSettings) -> Receiver:
        """A new receiver for samples that are centred on `tuning` Hz."""
        offset = self.profile.centre_frequency - tuning
        try:
            return Receiver(self.profile, self.sample_rate, offset, settings)
        except InputError as error:
            raise ChannelOutsideError(
                f"{hertz(self.sample_rate, 'S/s')} around {hertz(tuning)} do not hold the "
                f"{hertz(self.profile.bandwidth)} of profile {self.profile.name} at "
                f"{hertz(self.profile.centre_frequency)}: {error}."
            ) from None

    def _first_receiver(self, source: Source) -> tuple[float, Receiver]:
        for rate, tuning in dict.fromkeys(source.tunings):
            self.sample_rate = rate
            try:
                return tuning, self.make_receiver(tuning, self.settings)
            except ChannelOutsideError as error:
                refusal = error
        raise refusal

    def _report(self, telegrams: list[Telegram]) -> list[Telegram]:
        timed, failures = self._timeline.source_time, self._receiver.take_failures()
        self.failures.extend(replace(each, time=timed(each.time)) for each in failures)
        telegrams = [replace(each, time=timed(each.time)) for each in telegrams]
        return [replace(each, timestamp=self._clock.timestamp(each.time)) for each in telegrams]
