"""Step 5, detect: a detector turns a candidate's windows into LLRs."""

from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..detection import ChainDetector, Detector, SoftBits, Windows, checked_llrs


class SoftFrame(Protocol):
    """What the retries need of a frame's LLRs."""

    takes_feedback: bool

    def llrs(self, priors: Floats | None = None) -> Floats:
        """(bursts, data bits), improved by `priors` of that shape if given."""


class FrameLlrs:
    """The LLRs of one frame, whose bursts may come in several groups.

    `takes_feedback` tells whether `llrs` accepts priors. It turns false if the detector has no use
    for them.
    """

    def __init__(self, takes_feedback: bool) -> None:
        self.takes_feedback = takes_feedback
        self.windows: list[Windows] = []  #: of each group
        self._llrs: list[Floats] = []
        self._groups: list[SoftBits] = []

    def add(self, detector: Detector, windows: Windows) -> Floats:
        """Detect the next group, and return its LLRs of (bursts, data bits)."""
        self.windows.append(windows)
        if self.takes_feedback and isinstance(detector, ChainDetector):
            self._groups.append(detector.soft_bits(windows))
            self._llrs.append(self._groups[-1].llrs()[0])
        else:
            self.takes_feedback = False
            self._llrs.append(checked_llrs(detector, windows)[0])
        return self._llrs[-1]

    def core(self) -> "FrameLlrs":
        """A copy with the first group alone."""
        core = FrameLlrs(self.takes_feedback)
        core.windows, core._llrs, core._groups = self.windows[:1], self._llrs[:1], self._groups[:1]
        return core

    def llrs(self, priors: Floats | None = None) -> Floats:
        """(bursts, data bits) of all groups, improved by `priors` of that shape if given."""
        if priors is None:
            return np.concatenate(self._llrs)
        group_ends = np.cumsum([len(llrs) for llrs in self._llrs])
        pairs = zip(self._groups, np.split(priors, group_ends[:-1]), strict=True)
        return np.concatenate([group.llrs(its_priors[None])[0] for group, its_priors in pairs])
