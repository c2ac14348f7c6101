"""Frames that go on past the bursts that the search finds."""

from dataclasses import dataclass

import numpy as np

from ..detection import Detector
from ..modem import Candidate, ChannelBank
from ..profiles import Extension
from .cancellation import MASKING_ESN0, hard_decisions
from .detection import FrameLlrs

_SIDELOBE_LOSS = 3.0  # dB. A sidelobe reads at least this much weaker than its telegram.


@dataclass(eq=False)
class LongFrame:
    """Detects the extension bursts that a header announced, and adds their LLRs to `detected`."""

    bank: ChannelBank
    core: Candidate
    detected: FrameLlrs
    extension: Extension
    may_subtract: bool  #: whether its bursts may be subtracted before it is decoded

    def __post_init__(self) -> None:
        self._tracker = self.bank.track(self.core, self.extension)

    def follows(self, extension: Extension) -> bool:
        """Whether that extension has the same hops as its own."""
        return np.array_equal(extension.hops.starts, self.extension.hops.starts)

    def has_sidelobe(self, core: Candidate, extension: Extension) -> bool:
        """Whether another candidate is a sidelobe or a residue of this frame."""
        is_near = abs(core.start - self.core.start) < extension.burst_format.length / 4
        is_stronger = core.estimate.esn0 > self.core.estimate.esn0 + _SIDELOBE_LOSS
        return self.follows(extension) and is_near and not is_stronger

    def advance(self, detector: Detector, is_last_step: bool) -> bool:
        """Detect the bursts that have arrived. Returns whether the frame is complete."""
        for group in self._tracker.advance(is_last_step):
            llrs = self.detected.add(detector, group.windows)
            if self.may_subtract and self.core.estimate.esn0 >= MASKING_ESN0:
                self.bank.subtract(group, *hard_decisions(self.extension.burst_format, llrs))
        return self._tracker.is_done
