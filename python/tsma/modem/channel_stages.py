"""The stages of the deframer that each channel has of its own, and the sizes that they share."""

from functools import partial

import numpy as np

from ..detection.windows import MAX_L_ADD
from ..errors import check_integer
from ..profiles import Profile
from ..profiles.profile import BURST_SYMBOLS
from ..units import decibels
from .frontend.band import Band
from .frontend.channelizer import STEP_SYMBOLS
from .frontend.coverage import Coverage
from .frontend.idle_tap import STRETCH_SYMBOLS, IdleTap
from .sync.alignment import AlignedBursts
from .sync.candidate import Candidate, SyncEstimate
from .sync.mirror import MirrorProbe
from .sync.search import Search
from .sync.synchronizer import Synchronizer
from .sync.windows import MASKED_SYMBOLS

_SPARE_SYMBOLS = 8  # For the matched filter's length, and a timing offset that is still unknown.
_SPARE_STEPS = 4  # A band keeps so many beyond a telegram, for the retries and the cancellation.


class ChannelStages:
    """The deframer calls them in order.

    `index` is the channel's place among the deframer's, and `max_offset` the largest CFO, in Hz.
    """

    def __init__(
        self,
        profile: Profile,
        index: int,
        coverage: Coverage,
        samples_per_symbol: int,
        max_offset: float,
        l_add: int,
        mirrored: bool,
    ) -> None:
        self.profile = profile
        self.mirrored = mirrored
        self._index = index
        # A sender may pick another carrier offset than its frame suggests, and the search's grid
        # reaches a little further than it is asked to.
        self._max_offset = max_offset + profile.carrier_spread + 1.25 * profile.symbol_rate
        l_add = check_integer("L_add", l_add, 0, MAX_L_ADD)
        margin = l_add + MASKED_SYMBOLS
        #: Symbols from the start of a telegram's last burst until its window is complete.
        self.lag = BURST_SYMBOLS + margin + _SPARE_SYMBOLS
        length = int(max(pattern.starts[-1] for pattern in profile.patterns)) + self.lag
        on_air = profile.burst_format.mirrored() if mirrored else profile.burst_format

        history = length + margin + _SPARE_STEPS * STEP_SYMBOLS
        self.band = Band(profile, coverage, samples_per_symbol, history)
        self.idle_tap = IdleTap(self.band, length + STRETCH_SYMBOLS, len(profile.channels))
        self.search = Search(profile, on_air, self.band, coverage)
        self.mirror_probe = MirrorProbe(self.band, on_air, self.search.least_score)
        self.make_synchronizer = partial(Synchronizer, self.band, l_add=l_add, mirrored=mirrored)
        self.synchronizer = self.make_synchronizer(profile.burst_format)

    def candidate(self, bursts: AlignedBursts, pattern: int) -> Candidate:
        """Hand bursts on, and keep them out of the idle samples."""
        alignment, windows = bursts
        self.idle_tap.exclude(alignment.starts, alignment.frequencies)
        span = alignment.starts[0, -1] - alignment.starts[0, 0]
        clock_error = self.profile.patterns[pattern].starts[-1] / span - 1
        ones = np.ones((*alignment.starts.shape, BURST_SYMBOLS), np.complex64)
        gains = self.band.floor.levelled(ones, alignment.starts, alignment.frequencies).real
        raised = np.median(gains)  # Bursts in a gap are raised without bound, and add nothing.
        estimate = SyncEstimate(
            time=float(alignment.starts[0, 0]) / self.profile.symbol_rate,
            frequency=float(self.band.hertz(alignment.frequencies)[0, 0]),
            esn0=float(-10 * np.log10(windows.noise[0])),
            pattern=pattern,
            max_offset=self._max_offset,
            clock_offset=float(clock_error * self.profile.centre_frequency),
            level=decibels(windows.power[0] / raised**2),
        )
        return Candidate(estimate, windows, self._index, alignment)
