"""The conventional detector, which knows nothing of bursts (Section IV-B of the paper)."""

from ..arrays import Floats
from .windows import Windows


class ConstantDetector:
    """Assumes one variance for all symbols, so it trusts most the ones that were hit hardest."""

    def llrs(self, windows: Windows) -> Floats:
        """I itself: a constant factor does not change what the Viterbi decoder finds."""
        return windows.data
