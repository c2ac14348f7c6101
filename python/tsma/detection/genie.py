"""The paper's genie (Section IV-B), LLR = 4 I / variance, which bounds all detectors.

Only a simulator knows each sample's variance, so the genie is no Detector.
"""

import numpy as np

from ..arrays import Floats
from ..interference import Role
from .windows import Windows

# Nats. Larger ones are no surer, but would drown the weak ones in the decoder's single precision.
_MAX_LLR = 1000


def genie_llrs(windows: Windows, variances: Floats) -> Floats:
    """(telegrams, bursts, data symbols), given each sample's true complex variance."""
    llrs = 4 * windows.data / np.compress(windows.roles == Role.DATA, variances, axis=-1)
    return llrs.clip(-_MAX_LLR, _MAX_LLR)
