"""Passes over the samples: the first, and the later ones that a crowd of telegrams needs.

In a crowd, a weak telegram lies under many others, of which some end seconds after it. So what is
left after cancellation goes through steps 2 to 8 again, a telegram's length later.
"""

import math
from collections import deque

from ..detection import give_model, training_method
from ..interference import Learner, make_trainer
from ..modem import STEP_SYMBOLS, ChannelBank, DeframerStep
from .candidates import CandidateDecoder, Decoding
from .decoder import Telegram
from .settings import ReceiverSettings

_MAX_PASSES = 5
# Another pass follows where decoded bursts fill this share of time and frequency: in the first
# pass, and in any later one. For tsunb-eu1, those are 20 and 4 telegrams a second.
_FIRST_OCCUPANCY, _LATER_OCCUPANCY = 0.15, 0.03
_RECENT_STEPS = 6  # About a second, over which that share is counted.
_BURST_AREA = 60  # Symbols times symbol rates that a burst fills.
# Multiplies the search's threshold where a pass follows. In a crowd, lower peaks seldom decode yet.
_CROWD_THRESHOLD_FACTOR = 1.25


class Pass:
    """Takes each step of one bank through learning, decoding and cancellation.

    In a crowd it has a follower: the next pass, which gets the samples that leave this one.
    `index` counts the passes before it.
    """

    def __init__(
        self, bank: ChannelBank, decoding: Decoding, settings: ReceiverSettings, index: int = 0
    ) -> None:
        self._bank, self._decoding, self._settings = bank, decoding, settings
        self._index = index
        self._decoder = CandidateDecoder(decoding, bank, is_late=index > 0)
        self._follower: Pass | None = None
        self._next_pass_until = -math.inf  # The time, in symbols, up to which the follower runs.
        self._recent_bursts: deque[int] = deque(maxlen=_RECENT_STEPS)  # Decoded in each step.
        self.restart_learning()

    def restart_learning(self) -> None:
        """Give this pass and the later ones new learners, of the method that suits the detector."""
        settings, method = self._settings, training_method(self._decoding.detector)
        trainer = make_trainer(method, settings.partitions, settings.memory)
        self.learner = Learner(trainer, settings.model)
        if self._follower:
            self._follower.restart_learning()

    def run(self, step: DeframerStep) -> list[Telegram]:
        """The telegrams that a step completes, in this pass and in the later ones."""
        telegrams = self._decode(step)
        self._plan_next_pass()
        return telegrams + self._hand_over()

    def finish(self) -> list[Telegram]:
        """The long frames that the end of the samples has cut off, and what later passes hold."""
        give_model(self._decoding.detector, self.learner.model())
        telegrams = self._decoder.advance_long_frames(is_last_step=True)
        if self._follower:
            for _ in self._bank.drain():
                telegrams += self._hand_over()
            telegrams += self._follower.finish()
        return telegrams

    @property
    def _has_next_pass(self) -> bool:
        """Whether the next pass will see the telegrams that end now."""
        return self._bank.end + STEP_SYMBOLS < self._next_pass_until

    def _decode(self, step: DeframerStep) -> list[Telegram]:
        decoding, decoder, canceller = self._decoding, self._decoder, self._decoder.canceller
        self.learner.update(step.idle)
        if step.candidates or decoder.long_frames or canceller.is_busy:
            give_model(decoding.detector, self.learner.model())
        results = [decoder.decode(candidate, self._has_next_pass) for candidate in step.candidates]
        if self._has_next_pass:  # Even under load shedding, since the next pass relies on it.
            canceller.cancel_all()
        elif decoding.may_cancel:
            for uncovered in canceller.cancel_and_search():
                results.append(decoder.decode(uncovered, has_next_pass=False))
        elif (skipped := canceller.skip_waiting()) and decoding.retries:
            decoding.skipped_retries += skipped
        telegrams = [*filter(None, results), *decoder.advance_long_frames()]
        self._recent_bursts.append(sum(len(each.sub_packets.starts) for each in telegrams))
        return sorted(telegrams, key=lambda telegram: telegram.time)

    def _plan_next_pass(self) -> None:
        """Start or prolong the next pass in a crowd, and end it once the crowd has passed."""
        bank, profile = self._bank, self._decoding.decoder.profile
        width = 2 * profile.half_bandwidth / profile.symbol_rate * len(bank.channels)
        occupancy = sum(self._recent_bursts) * _BURST_AREA / (width * _RECENT_STEPS * STEP_SYMBOLS)
        is_crowded = occupancy > (_LATER_OCCUPANCY if self._index else _FIRST_OCCUPANCY)
        follower = self._follower
        if is_crowded and self._decoding.may_cancel and self._index + 1 < _MAX_PASSES:
            telegram_symbols = profile.duration * profile.symbol_rate
            self._next_pass_until = bank.end + telegram_symbols + STEP_SYMBOLS
            if not follower:
                self._follower = Pass(
                    bank.follower(), self._decoding, self._settings, self._index + 1
                )
        elif follower and not follower._follower:  # Only the last pass can end.
            if follower._bank.end > self._next_pass_until and not follower._decoder.long_frames:
                self._follower = None
        bank.set_threshold_factor(_CROWD_THRESHOLD_FACTOR if self._has_next_pass else 1.0)

    def _hand_over(self) -> list[Telegram]:
        """Run the follower on this pass's oldest samples, if a step of them is due."""
        if not self._follower:
            return []
        step = self._bank.hand_over(self._follower._bank)
        return self._follower.run(step) if step else []
