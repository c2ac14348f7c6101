"""A receiver on a source whose samples have gaps, and whose tuning may change."""

import logging
import math
from collections import Counter, deque
from dataclasses import asdict, replace

import numpy as np

from ..errors import InputError, check_range
from ..interference import InterferenceModel
from ..link import Receiver, ReceiverCounts, ReceiverSettings, Telegram
from ..modem.deframer import MAX_CARRIER_ERROR, MAX_TOLERANCE_PPM
from ..profiles import Profile
from ..recordings.source import Chunk, Source
from ..units import hertz

_SILENCE = np.zeros(1 << 16, np.complex64)
_REMEMBERED = 256  # Gaps; far more than one telegram can span.

_log = logging.getLogger(__name__)


class ChannelOutsideError(InputError):
    """The samples do not hold the profile's channel. The message lacks the remedy."""


def widest_tolerance(profile: Profile) -> float:
    """The largest carrier error that can be searched at the profile's frequency, in ppm."""
    return min(MAX_TOLERANCE_PPM, 1e6 * MAX_CARRIER_ERROR / profile.centre_frequency)


def check_settings(profile: Profile, settings: ReceiverSettings) -> None:
    """Refuse bad settings before a source is opened, so that none is blamed on its samples."""
    name = f"at {hertz(profile.centre_frequency)}, --tolerance"
    check_range(name, settings.tolerance_ppm, 0, widest_tolerance(profile), "ppm")
    Receiver(profile, 2 * profile.bandwidth, 0.0, replace(settings, find_crystal=False))


class GapFillingReceiver:
    """Turns a source's chunks into telegrams, timed from the source's first sample.

    Samples that are known to be lost are replaced by zeros, so times stay true, and a telegram
    can bridge the gap. At a break of unknown length the samples are joined. That leaves whole
    every telegram to either side, and later times early by what was lost.
    """

    def __init__(self, profile: Profile, source: Source, settings: ReceiverSettings) -> None:
        self.profile = profile
        self.source = source
        self.settings = settings
        self.sample_rate = source.sample_rate
        self._position = 0  # In the source, lost samples included.
        self._earlier_counts: Counter[str] = Counter()
        # From each of the receiver's times on, how many seconds the source is ahead of it.
        self._leads: deque[tuple[float, float]] = deque([(-math.inf, 0.0)], maxlen=_REMEMBERED)
        self._tuning, self._receiver = self._first_receiver(source)
        self._is_closed = False
        self.is_listening = True  #: false in a capture that does not hold the channel

    @property
    def time(self) -> float:
        """Seconds of the source so far."""
        return self._position / self.sample_rate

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
        telegrams = self._retune(chunk.frequency) if chunk.frequency != self._tuning else []
        if not self.is_listening:
            self._position += chunk.lost + len(chunk.samples)
            return telegrams
        if chunk.lost:
            telegrams += self._bridge(chunk.lost)
        self._position += len(chunk.samples)
        return telegrams + self._report(self._receiver.push(chunk.samples))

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
        return Receiver(self.profile, self.sample_rate, offset, settings)

    def _first_receiver(self, source: Source) -> tuple[float, Receiver]:
        for tuning in dict.fromkeys(source.frequencies):
            try:
                return tuning, self.make_receiver(tuning, self.settings)
            except InputError as error:
                refusal = error
        channel = hertz(self.profile.centre_frequency)
        raise ChannelOutsideError(
            f"{hertz(self.sample_rate, 'S/s')} around {hertz(tuning)} do not hold the "
            f"{hertz(self.profile.bandwidth)} of profile {self.profile.name} at {channel}: "
            f"{refusal}."
        )

    def _retune(self, tuning: float) -> list[Telegram]:
        telegrams = self.finish()
        self._tuning = tuning
        try:
            receiver = self.make_receiver(tuning, replace(self.settings, model=self.model))
        except InputError:
            _log.warning(
                "skipping the capture at %.3f s: %s is too far from the channel",
                self.time,
                hertz(tuning),
            )
            return telegrams
        self._earlier_counts.update(asdict(self._receiver.counts))
        self._receiver, self.is_listening = receiver, True
        self._leads.clear()
        self._leads.append((-math.inf, self.time))
        return telegrams

    def _bridge(self, lost: int) -> list[Telegram]:
        """Zeros cost as much as samples, so those that no hop pattern spans are skipped."""
        zeros = min(lost, math.ceil(self.profile.duration * self.sample_rate))
        fed = self._receiver.counts.samples
        self._position += lost
        self._leads.append(
            (fed / self.sample_rate, (self._position - zeros - fed) / self.sample_rate)
        )
        telegrams = []
        for done in range(0, zeros, len(_SILENCE)):
            telegrams += self._report(self._receiver.push(_SILENCE[: zeros - done]))
        return telegrams

    def _report(self, telegrams: list[Telegram]) -> list[Telegram]:
        return [replace(each, time=self._source_time(each.time)) for each in telegrams]

    def _source_time(self, time: float) -> float:
        leads = (lead for start, lead in reversed(self._leads) if start <= time)
        return time + next(leads, self._leads[0][1])
