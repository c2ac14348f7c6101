"""The deframer's stages that exist once for each channel, and the sizes that they share."""

import math
from functools import partial

from .._kernels import ROWS_PER_SYMBOL
from ..arrays import Complexes, quick_median
from ..detection import MAX_L_ADD
from ..errors import check_integer
from ..profiles import Profile
from ..units import decibels
from .frontend.band import FILTER_TAIL, Band
from .frontend.channelizer import STEP_SYMBOLS
from .frontend.coverage import Coverage
from .frontend.idle_tap import STRETCH_SYMBOLS, IdleTap
from .subtraction import Ledger
from .sync.alignment import AlignedBursts
from .sync.candidate import Candidate, SyncEstimate
from .sync.mirror import MirrorProbe
from .sync.peaks import Peaks
from .sync.search import Search
from .sync.synchronizer import Synchronizer
from .sync.windows import MASKED_SYMBOLS, MAX_ESN0

_SPARE_SYMBOLS = 8  # For the matched filter's length, and a timing offset that is still unknown.
_SPARE_STEPS = 3  # Steps that a band keeps beyond a telegram, for retries and cancellation.


class ChannelStages:
    """One channel's band, ledger, idle tap, search and synchronizer.

    `max_offset` is the largest CFO, in Hz, and `index` the channel's place in its bank. The
    channel's samples begin at the time `start`, in symbols.
    """

    def __init__(
        self,
        profile: Profile,
        samples_per_symbol: int,
        max_offset: float,
        l_add: int,
        mirrored: bool,
        index: int,
        coverage: Coverage,
        start: int,
    ) -> None:
        self.profile = profile
        self._index = index
        self._start = start
        # A sender may pick another carrier offset than its frame suggests, and the search's grid
        # reaches a little beyond `max_offset`.
        self._max_offset = max_offset + profile.carrier_spread + 1.25 * profile.symbol_rate
        l_add = check_integer("L_add", l_add, 0, MAX_L_ADD)
        margin = l_add + MASKED_SYMBOLS
        #: Symbols from the start of a telegram's last burst until its window is complete.
        self.lag = profile.burst_format.length + margin + _SPARE_SYMBOLS
        length = profile.span + self.lag
        on_air = profile.burst_format.mirrored() if mirrored else profile.burst_format

        history = length + margin + _SPARE_STEPS * STEP_SYMBOLS
        self.band = Band(profile, coverage, samples_per_symbol, history, start)
        self.ledger = Ledger(self.band, mirrored)
        self.idle_tap = IdleTap(self.band, length + STRETCH_SYMBOLS, len(profile.channels))
        self.search = Search(profile, on_air, self.band, coverage, self.lag)
        self.mirror_probe = MirrorProbe(self.band, on_air, self.search.least_score)
        self.make_synchronizer = partial(Synchronizer, self.band, l_add=l_add, mirrored=mirrored)
        self.synchronizer = self.make_synchronizer(profile.burst_format)

    def advance(self, samples: Complexes, last_valid: float) -> list[Candidate]:
        """Find the candidates in a step of samples. Samples from `last_valid` on are padding."""
        band = self.band
        band.append(samples)
        start, spectrogram = band.latest_spectrogram(overlap=self.search.pilot_symbols - 1)
        first = max(start, self._start)
        end = max(math.floor(min(start + STEP_SYMBOLS, last_valid - FILTER_TAIL)), first)
        outputs = spectrogram[::ROWS_PER_SYMBOL][first - start : end - start]
        band.level_noise(first, outputs)  # Step 2
        self.idle_tap.take(first, outputs)
        return self.find_candidates(self.search.advance(start, spectrogram))  # Steps 3 and 4

    def find_candidates(self, peaks: Peaks | None) -> list[Candidate]:
        """Synchronize the peaks, and return the confirmed candidates by falling evidence."""
        if peaks is None:
            return []
        candidates = [self.candidate(*each) for each in self.synchronizer.synchronize(peaks)]
        candidates.sort(key=lambda candidate: -candidate.alignment.evidence[0])
        self.mirror_probe.examine(peaks, candidates)
        return candidates

    def candidate(self, bursts: AlignedBursts, pattern: int) -> Candidate:
        """Make a candidate of the bursts, and exclude them from the idle samples."""
        alignment, windows = bursts
        starts, frequencies = alignment.place
        self.idle_tap.exclude(starts, frequencies)
        clock_error = self.profile.patterns[pattern].starts[-1] / (starts[-1] - starts[0]) - 1
        gains = self.band.floor.gains(starts, frequencies, self.profile.burst_format.length)
        gain = quick_median(gains.ravel())  # The median, since a gap's gain has no bound.
        floor = self.band.floor
        quiet_share = floor.quiet / floor.variance if floor.variance else 1.0
        estimate = SyncEstimate(
            time=float(starts[0]) / self.profile.symbol_rate,
            frequency=float(self.band.hertz(frequencies)[0]),
            esn0=min(-decibels(windows.noise[0] * quiet_share), MAX_ESN0),
            pattern=pattern,
            max_offset=self._max_offset,
            clock_offset=float(clock_error * self.profile.centre_frequency),
            level=decibels(windows.power[0] / gain),
        )
        return Candidate(estimate, windows, self._index, alignment)
