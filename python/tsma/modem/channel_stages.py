"""The stages of the deframer that each channel has of its own, and the sizes that they share."""

from functools import partial

import numpy as np

from ..detection.windows import MAX_L_ADD
from ..errors import check_integer
from ..profiles import Profile
from ..profiles.profile import BURST_SYMBOLS
from .frontend.band import Band
from .frontend.channelizer import STEP_SYMBOLS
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
    """For telegrams up to `max_offset` Hz from one channel. The deframer calls them in order.

    `index` is its place among the deframer's, and `centre` is in Hz from the profile's centre.
    """

    def __init__(
        self,
        profile: Profile,
        index: int,
        centre: float,
        max_offset: float,
        l_add: int,
        mirrored: bool,
    ) -> None:
        self.profile = profile
        self.mirrored = mirrored
        self._index = index
        # The search's grid reaches a little further than it is asked to.
        self._max_offset = max_offset + profile.symbol_rate / 4
        margin = check_integer("L_add", l_add, 0, MAX_L_ADD) + MASKED_SYMBOLS
        #: Symbols from the start of a telegram's last burst until its window is complete.
        self.lag = BURST_SYMBOLS + margin + _SPARE_SYMBOLS
        length = int(max(pattern.starts[-1] for pattern in profile.patterns)) + self.lag
        on_air = profile.burst_format.mirrored() if mirrored else profile.burst_format

        self.band = Band(profile, centre, max_offset, length + margin + _SPARE_STEPS * STEP_SYMBOLS)
        self.idle_tap = IdleTap(self.band, length + STRETCH_SYMBOLS, len(profile.channels))
        self.search = Search(profile, on_air, self.band, max_offset)
        self.mirror_probe = MirrorProbe(self.band, on_air, self.search.least_score)
        self.make_synchronizer = partial(Synchronizer, self.band, l_add=l_add, mirrored=mirrored)
        self.synchronizer = self.make_synchronizer(profile.burst_format)

    def candidate(self, bursts: AlignedBursts, pattern: int) -> Candidate:
        """Hand bursts on, and keep them out of the idle samples."""
        alignment, windows = bursts
        self.idle_tap.exclude(alignment.starts, alignment.frequencies)
        estimate = SyncEstimate(
            time=float(alignment.starts[0, 0]) / self.profile.symbol_rate,
            frequency=float(self.band.hertz(alignment.frequencies)[0, 0]),
            esn0=float(-10 * np.log10(windows.noise[0])),
            pattern=pattern,
            max_offset=self._max_offset,
        )
        return Candidate(estimate, windows, self._index, alignment)
