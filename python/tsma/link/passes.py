"""Steps 5 to 8 for one pass over the samples, and the passes that follow it.

In a crowd, a weak telegram lies under many others, of which some end seconds after it. So what is
left after cancellation goes through steps 2 to 8 again, a telegram's length later.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..detection import Detector, LearningDetector
from ..modem import Candidate, DeframerStep
from ..modem.channel_bank import ChannelBank
from ..modem.frontend.channelizer import STEP_SYMBOLS
from ..modem.subtraction import Ledger
from ..profiles import Frame
from .cancellation import Canceller, decisions
from .decoder import Telegram, TelegramDecoder
from .detection import FrameLlrs
from .hits import hit_bursts
from .learner import Learner
from .long_frames import LongFrame
from .retries import ROUNDS, Haste, find_with_feedback

_MAX_PASSES = 5
# The share of time and frequency that a pass must have decoded for another to follow it: the first
# pass, and any later one. For tsunb-eu1, those are 20 and 4 telegrams a second.
_CROWDED, _UNCOVERED = 0.15, 0.03
# Of the search's threshold, where a pass follows. In a crowd, lower peaks seldom decode yet.
_FOLLOWED_MARGIN = 1.25
_RECENT_STEPS = 6  # About a second, over which that share is counted.
_BURST_AREA = 60  # Symbols times symbol rates that a burst fills.
# Where only some bursts miss their carriers, the others pull the estimate of the Doppler shift
# down. So a failed candidate gets one more try with this one, in symbol rates: 70 Hz for TS-UNB.
_WIDE_DOPPLER = 0.03
_WIDE_DOPPLER_ESN0 = 4.0  # dB. A weaker candidate cannot spare the loss that this guess brings.
# The share of sure bursts that a long frame needs where another pass follows. With fewer, its
# header may be wrong; and a frame that may yet fail must stay in the samples for that pass.
_WORTH_FOLLOWING, _WORTH_CANCELLING = 0.4, 0.75


@dataclass
class Decoding:
    """What all passes share."""

    decoder: TelegramDecoder
    detector: Detector
    make_learner: Callable[[], Learner]
    retries: bool
    haste: Haste = Haste.NONE
    skipped_retries: int = 0  #: failed candidates and decoded telegrams that haste cut short


class Pass:
    """Decodes the candidates of one bank of channels, with a model of what it hears there."""

    def __init__(self, bank: ChannelBank, shared: Decoding, number: int = 1) -> None:
        self._bank, self._shared, self._number = bank, shared, number
        self._profile = profile = shared.decoder.profile
        self._width = 2 * profile.half_bandwidth / profile.symbol_rate * len(bank.channels)
        self.learner = shared.make_learner()
        self._canceller = Canceller(bank.channels)
        self._long_frames: list[LongFrame] = []
        self._recent: deque[int] = deque(maxlen=_RECENT_STEPS)  # Decoded bursts.
        self._follower: Pass | None = None
        self._followed_until = -math.inf  # The time up to which the follower has to run.

    def run(self, step: DeframerStep) -> list[Telegram]:
        """The telegrams that a step completes, in this pass and then in the later ones."""
        shared = self._shared
        self.learner.update(step.idle)
        if step.candidates or self._long_frames or self._canceller.is_busy:
            self._give_model()
        decoded = list(map(self._decode, step.candidates))  # Steps 5 to 7
        if self._may_cancel or self._is_followed:
            decoded += map(self._decode, self._canceller.cancel_and_search(self._is_followed))
        elif (left_in := self._canceller.forget()) and shared.retries:
            shared.skipped_retries += left_in
        found = sorted([*filter(None, decoded), *self._follow_long_frames()], key=lambda x: x.time)
        self._plan_follower(found)
        return found + self._hand_over()

    def finish(self) -> list[Telegram]:
        """The telegrams that this pass and the later ones still have in hand."""
        self._give_model()
        telegrams = self._follow_long_frames(is_last_step=True)
        for _ in self._bank.drain() if self._follower else ():
            telegrams += self._hand_over()
        return telegrams + (self._follower.finish() if self._follower else [])

    def restart_learning(self) -> None:
        """With a new learner, in the later passes too."""
        self.learner = self._shared.make_learner()
        if self._follower:
            self._follower.restart_learning()

    @property
    def _is_followed(self) -> bool:
        """Whether the follower will see the telegrams that end now."""
        return self._bank.end + STEP_SYMBOLS < self._followed_until

    @property
    def _may_cancel(self) -> bool:
        """A follower that is under way still finishes what has been left to it."""
        return self._shared.retries and self._shared.haste < Haste.NO_CANCELLATION

    def _give_model(self) -> None:
        if isinstance(self._shared.detector, LearningDetector):
            self._shared.detector.model = self.learner.model()

    def _plan_follower(self, found: list[Telegram]) -> None:
        profile, bank, follower = self._profile, self._bank, self._follower
        self._recent.append(sum(len(each.sub_packets.starts) for each in found))
        share = sum(self._recent) * _BURST_AREA / (self._width * _RECENT_STEPS * STEP_SYMBOLS)
        is_busy = share > (_CROWDED if self._number == 1 else _UNCOVERED)
        if is_busy and self._may_cancel and self._number < _MAX_PASSES:
            self._followed_until = bank.end + profile.duration * profile.symbol_rate + STEP_SYMBOLS
            self._follower = follower or Pass(bank.follower(), self._shared, self._number + 1)
        elif follower and follower._is_done(self._followed_until):
            self._follower = None
        for channel in bank.channels:
            channel.search.margin = _FOLLOWED_MARGIN if self._is_followed else 1.0

    def _is_done(self, until: float) -> bool:
        return self._bank.end > until and not (self._follower or self._long_frames)

    def _hand_over(self) -> list[Telegram]:
        """Give the follower the oldest step of the samples, unless it has that already."""
        if not (follower := self._follower) or follower._bank.end > self._bank.start:
            return []
        bands = map(Ledger.hand_over, self._canceller.ledgers, follower._canceller.ledgers)
        return follower.run(follower._bank.advance(list(bands)))

    def _decode(self, candidate: Candidate) -> Telegram | None:
        shared = self._shared
        detected = FrameLlrs(shared.retries)
        llrs = detected.add(shared.detector, candidate.windows)
        # A later pass has a better chance than more tries in this one.
        is_wanted = not (self._is_followed or self._canceller.is_remnant(candidate))
        rounds = ROUNDS if is_wanted and not shared.haste else 0
        frame, last_llrs = find_with_feedback(shared.decoder, detected, candidate.estimate, rounds)
        if frame is None:
            if self._start_long_frame(candidate, detected, llrs):
                return None
            if rounds and (wider := self._under_wider_model(candidate)):
                return self._decode(wider)
            if shared.retries and shared.haste and is_wanted:
                shared.skipped_retries += 1
        telegram = self._report(frame, candidate, detected, last_llrs)
        self._canceller.note(candidate, telegram)
        return telegram

    def _under_wider_model(self, failed: Candidate) -> Candidate | None:
        """A static candidate as a fading one, and a slowly fading one as a fast one."""
        if not (self._shared.retries and getattr(self._shared.detector, "follows_fading", False)):
            return None
        if (doppler := failed.windows.doppler) is not None:
            if doppler[0] > _WIDE_DOPPLER / 2 or failed.estimate.esn0 < _WIDE_DOPPLER_ESN0:
                return None
            wide = np.full(1, _WIDE_DOPPLER)
            return replace(failed, windows=replace(failed.windows, doppler=wide))
        channel, alignment = self._bank.channels[failed.channel], failed.alignment
        bursts = channel.synchronizer.under_fading(alignment.starts[0], alignment.frequencies[0])
        return channel.candidate(bursts, failed.estimate.pattern) if bursts else None

    def _start_long_frame(self, core: Candidate, detected: FrameLlrs, llrs: Floats) -> bool:
        profile = self._profile
        sure = decisions(profile.burst_format, llrs)[1].mean() if self._is_followed else 1.0
        if sure < _WORTH_FOLLOWING:
            return False
        extension = profile.extension(llrs, core.estimate.pattern)
        if not extension or any(each.is_same(core, extension) for each in self._long_frames):
            return False
        canceller = self._canceller if self._may_cancel and sure >= _WORTH_CANCELLING else None
        channel = self._bank.channels[core.channel]
        self._long_frames.append(LongFrame(channel, core, detected, extension, canceller))
        if canceller:
            canceller.note_long_frame(core, llrs)
        return True

    def _follow_long_frames(self, is_last_step: bool = False) -> list[Telegram]:
        """Those whose last burst has arrived; at the end, all."""
        shared, telegrams = self._shared, []
        for each in list(self._long_frames):
            if each.advance(shared.detector, is_last_step):
                self._long_frames.remove(each)
                frame, llrs = find_with_feedback(shared.decoder, each.detected, each.core.estimate)
                telegrams.append(self._report(frame, each.core, each.detected, llrs))
        return list(filter(None, telegrams))

    def _report(
        self, frame: Frame | None, candidate: Candidate, detected: FrameLlrs, llrs: Floats
    ) -> Telegram | None:
        if frame and self._number > 1:
            frame = replace(frame, is_late=True)
        telegram = self._shared.decoder.report(frame, candidate.estimate, llrs)
        return telegram and replace(
            telegram, hit=hit_bursts(detected.windows, telegram.sub_packets.bits)
        )
