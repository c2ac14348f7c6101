"""Frames that go on past the bursts that the search finds."""

import numpy as np

from ..detection import Detector
from ..modem import Candidate
from ..modem.channel_stages import ChannelStages
from ..modem.sync.peaks import OVERLAP_SYMBOLS
from ..modem.tracker import Tracker
from ..profiles import Extension
from .cancellation import Canceller
from .detection import FrameLlrs

_BETTER_ESN0 = 3.0  # dB. A sidelobe may have come first, and reads at least this much weaker.


class LongFrame:
    """Detects the extension bursts that a header announced, and adds their LLRs to `detected`."""

    def __init__(
        self,
        channel: ChannelStages,
        core: Candidate,
        detected: FrameLlrs,
        extension: Extension,
        canceller: Canceller | None,
    ) -> None:
        self._canceller = canceller
        self.core = core
        self.detected = detected
        self._extension = extension
        self._tracker = Tracker(channel, core, extension)

    def is_same(self, core: Candidate, extension: Extension) -> bool:
        """Whether another candidate is a sidelobe of this one, or what cancellation left of it."""
        apart = abs(core.alignment.starts[0, 0] - self.core.alignment.starts[0, 0])
        same_hops = np.array_equal(extension.hops.starts, self._extension.hops.starts)
        is_better = core.estimate.esn0 > self.core.estimate.esn0 + _BETTER_ESN0
        return same_hops and apart < OVERLAP_SYMBOLS / 4 and not is_better

    def advance(self, detector: Detector, is_last_step: bool) -> bool:
        """Detect the bursts that have arrived. Returns whether all are in."""
        for bursts in self._tracker.advance(is_last_step):
            llrs = self.detected.add(detector, bursts.windows)
            if self._canceller:
                self._canceller.cancel_extension(
                    self.core, bursts, self._extension.burst_format, llrs
                )
        return self._tracker.is_done
