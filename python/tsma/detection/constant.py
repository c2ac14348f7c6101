"""The conventional detector, which knows nothing of bursts (Section IV-B of the paper)."""

from ..arrays import Floats
from .windows import Windows, check_windows


class ConstantDetector:
    """Assumes one variance for all symbols, so it trusts most the ones that were hit hardest."""

    def llrs(self, windows: Windows) -> Floats:
        """I itself, as in the paper. Viterbi needs no scale, but TS-UNB's acceptance test does."""
        check_windows(windows)
        return windows.data
