"""The part of a long pilot that serves while the frequency is known only to the search's grid."""

import numpy as np

from ... import _kernels
from ...profiles import BurstFormat

# Half a step of the grid turns so many symbols by 3/8 of a cycle. More would cancel each other.
_COHERENT_SYMBOLS = 12


def coarse_pilot(burst_format: BurstFormat) -> slice:
    """Its place in the burst: the stretch of the pilot that is least like its surroundings.

    >>> coarse_pilot(BurstFormat("11101000")), coarse_pilot(BurstFormat("11111111011101000010"))
    (slice(14, 22, None), slice(15, 27, None))
    """
    pilot, training = burst_format.pilot_slice, burst_format.training.astype(int)
    length = min(len(burst_format.pilot), _COHERENT_SYMBOLS)
    parts = [slice(first, first + length) for first in range(pilot.start, pilot.stop - length + 1)]
    return min(parts, key=lambda x: np.sum(np.correlate(training, training[x], "full") ** 4))


def kernel_format(burst_format: BurstFormat, pilot: slice) -> _kernels.BurstFormat:
    """The format for a kernel that relies on that part of the pilot."""
    return _kernels.BurstFormat(burst_format.training.tolist(), pilot.start, pilot.stop)
