"""The paper's MAP detectors that are told the classes: full (Section III-B), reduced (III-D)."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..interference import InterferenceClass, MarkovChain, Ring, full_chain, reduced_chain
from .detector import ChainDetector
from .windows import Windows


class FullDetector(ChainDetector):
    """The optimal detector for known classes of interferers.

    Args:
        classes: The classes of interferers, each with one variance, which has the signal as 1.

    >>> from gnuradio.tsma.interference import Role
    >>> roles = np.array([Role.IDLE, Role.DATA])
    >>> quiet_and_hit = np.array([[[0.1, 1.0], [3.0, 1.0]]])
    >>> windows = Windows(quiet_and_hit, roles, power=np.ones(1), noise=np.full(1, 0.5))
    >>> FullDetector([InterferenceClass(6, 0.5, 2.0)]).llrs(windows).round().ravel().tolist()
    [4.0, 1.0]
    """

    _build_chain = staticmethod(full_chain)

    def __init__(self, classes: Sequence[InterferenceClass]) -> None:
        if any(isinstance(each.variance, Ring) for each in classes):
            raise InputError(
                "`full` and `reduced` need one variance for each class, and a ring has a range of "
                "them. Use the detector `scalable` or `adaptive`."
            )
        self._class_chain = self._build_chain(classes)
        #: The assumed variances: (classes,), or (telegrams, classes) for one batch.
        self.variances: Floats = np.array([each.variance for each in classes], float)

    def evaluate(self, windows: Windows) -> tuple[Floats, Floats]:
        return self.run_chain(*self.assumptions(windows), windows)

    def assumptions(self, windows: Windows) -> tuple[MarkovChain, Floats]:
        """The chain, and its variances of (telegrams, levels) with the signal as 1."""
        interference = self.variances @ self._class_chain.active.T
        return self._class_chain.chain, windows.noise[:, None] + interference


class ReducedDetector(FullDetector):
    """Assumes that bursts of one class never overlap, which needs L + 1 states for 2^L.

    Args:
        classes: The classes of interferers, each with one variance, which has the signal as 1.
    """

    _build_chain = staticmethod(reduced_chain)
