"""One of several radios: its receiver, and how its time relates to the others'."""

import math
from collections import deque
from typing import NamedTuple

from ...arrays import Complexes
from ...detection import Detector, give_model
from ...modem import Candidate, ChannelBank, Cue, cue_from, follow_cue
from ...profiles import Frame, Mac, Profile
from ..candidates import Attempt
from ..decoder import Telegram
from ..detection import FrameLlrs
from ..receiver import Receiver
from ..settings import ReceiverSettings
from .offset import Place, RadioOffset

MAX_RADIOS = 8
#: Seconds by which two radios' times may differ until a telegram shows their offset: the 5 s by
#: which recordings may start apart, and a chunk of samples.
MAX_SKEW = 6.0

_REMEMBERED_MOVES = 64


class _Verifier(Mac):
    """Leaves a frame closed, since the MAC must count each telegram once, whoever hears it."""

    def __init__(self, mac: Mac) -> None:
        self._mac = mac

    def verifies(self, frame: Frame) -> bool:
        return self._mac.verifies(frame)

    def open(self, frame: Frame) -> dict[str, object]:
        return {}


class RadioReceiver(Receiver):
    """Decodes just as it would alone. It also keeps its attempts, and follows others' cues."""

    _look_back = MAX_SKEW

    def __init__(
        self, profile: Profile, rate: float, offset: float, settings: ReceiverSettings, mac: Mac
    ) -> None:
        super().__init__(profile, rate, offset, settings)
        self._decoder.mac = _Verifier(mac)
        self.attempts: list[Attempt] = []  #: for the combiner to take
        self._decoding.attempts = self.attempts
        self.has_ended = False

    @property
    def bank(self) -> ChannelBank:
        """The samples of its first pass."""
        return self.deframer.bank

    @property
    def detector(self) -> Detector:
        """With this radio's model of the interference."""
        give_model(self._decoding.detector, self.model)
        return self._decoding.detector

    @property
    def is_behind(self) -> bool:
        """Whether it sheds load."""
        return bool(self._decoding.shedding)

    def push(self, samples: Complexes, more_waiting: bool = False) -> list[Telegram]:
        return super().push(samples)  # No step may go on meanwhile, as cues read the samples.

    def finish(self) -> list[Telegram]:
        if self.has_ended:
            return []
        self.has_ended = True
        return super().finish()

    def detect(self, candidate: Candidate) -> FrameLlrs:
        """The LLRs of a candidate that a cue has led to."""
        detected = FrameLlrs(self._settings.retries)
        detected.add(self.detector, candidate.windows)
        return detected

    def count_crystal(self, telegram: Telegram) -> None:
        """Update the crystal estimate from a telegram that it heard but could not decode."""
        self._update_crystal([telegram])


class _Lead(NamedTuple):
    """Seconds by which the common time leads a radio's own, from that own time on."""

    since: float
    seconds: float
    rough: float  #: as `move` has left it, before any telegram corrected it


class Radio:
    """Its own time counts the samples of all its receivers. The common time is the first radio's.

    Whoever feeds it tells it by `move` what the samples' dates or their arrival show of the common
    time. That need only be right to MAX_SKEW, and telegrams then correct it.
    """

    def __init__(self, name: str, index: int, mac: Mac) -> None:
        self.name, self.index, self._mac = name, index, mac
        self.receiver: RadioReceiver | None = None
        #: Whether its samples are sure to come, as a file's are. Telegrams then wait for it.
        self.is_awaited = False
        self.heard = 0  #: telegrams, whether or not it could decode them alone
        self.offsets: dict[Radio, RadioOffset] = {}  #: from it to each radio, once they are known
        self.start = 0.0  #: its own time at the first sample of its present receiver
        self._leads = deque([_Lead(-math.inf, 0.0, 0.0)], maxlen=_REMEMBERED_MOVES)
        # Of two radios, the one with the higher rank adapts. It then takes the other's `_leader`.
        self._leader = self._rank = (-math.inf, index)

    def new_receiver(
        self, profile: Profile, sample_rate: float, offset: float, settings: ReceiverSettings
    ) -> Receiver:
        """Go on with a new receiver, whose arguments are those of Receiver."""
        receiver = RadioReceiver(profile, sample_rate, offset, settings, self._mac)
        if self.receiver:
            self.start = self.time
        self.receiver = receiver
        return receiver

    @property
    def time(self) -> float:
        """Its own time after its last sample."""
        deframer = self.receiver and self.receiver.deframer
        return self.start + (deframer.samples / deframer.sample_rate if deframer else 0.0)

    @property
    def now(self) -> float:
        """The common time after its last sample."""
        return self.time + self._leads[-1].seconds

    def common_time(self, time: float) -> float:
        """Convert its own time."""
        return time + self._lead_at(time).seconds

    def rough_time(self, time: float) -> float:
        """As `common_time`, without the corrections, which a wrong match may have misled."""
        return time + self._lead_at(time).rough

    def own_time(self, common_time: float) -> float:
        """The inverse of `common_time`."""
        leads = (x for x in reversed(self._leads) if x.since <= common_time - x.seconds)
        return common_time - next(leads, self._leads[0]).seconds

    def move(self, seconds: float, since: float) -> None:
        """Its samples from its own time `since` on lie so many seconds later than it seemed."""
        lead = self._leads[-1].seconds + seconds
        self._leads.append(_Lead(since or -math.inf, lead, lead))
        if since:
            self._leader = self._rank = (self.common_time(since), self.index)

    def compare(self, profile: Profile, ours: Place, other: "Radio", theirs: Place) -> bool:
        """Learn from one telegram's places at both. Returns whether their offset is a new one."""
        fits = other in self.offsets and self.offsets[other].update(ours, theirs)
        if fits:
            other.offsets[self].update(theirs, ours)
        else:
            self.offsets[other] = RadioOffset(profile, ours, theirs)
            other.offsets[self] = RadioOffset(profile, theirs, ours)
        if (self._leader, self._rank) < (other._leader, other._rank):
            other._adapt(theirs.time, self.common_time(ours.time), self)
        else:
            self._adapt(ours.time, other.common_time(theirs.time), other)
        return not fits

    def cue_from(self, candidate: Candidate) -> Cue:
        """Where its present receiver's candidate lies, in its own time."""
        assert self.receiver
        cue = cue_from(self.receiver.bank, candidate)
        return cue._replace(times=cue.times + self.start)

    def has_passed(self, time: float) -> bool:
        """Whether its search is done with a telegram whose last burst begins at its own `time`."""
        if not self.receiver:
            return False
        bank = self.receiver.bank
        searched = (
            bank.end - bank.channels[0].lag - 1
        ) / self.receiver.deframer.profile.symbol_rate
        return self.receiver.has_ended or time < self.start + searched

    def follow(self, cue: Cue) -> Attempt | None:
        """What it has at a cue in its own time."""
        receiver = self.receiver
        if not receiver or receiver.is_behind or cue.times[0] > self.time:
            return None
        candidate = follow_cue(receiver.bank, cue._replace(times=cue.times - self.start))
        return Attempt(candidate, receiver.detect(candidate)) if candidate else None

    def _lead_at(self, time: float) -> _Lead:
        return next((each for each in reversed(self._leads) if each.since <= time), self._leads[0])

    def _adapt(self, time: float, common_time: float, other: "Radio") -> None:
        if time >= (last := self._leads[-1]).since:
            self._leads[-1], self._leader = last._replace(seconds=common_time - time), other._leader
