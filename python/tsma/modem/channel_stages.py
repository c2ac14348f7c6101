"""The deframer's stages that exist once for each channel, and the sizes that they share."""

from functools import partial

import numpy as np

from .. import _kernels
from .._kernels import STEP_SYMBOLS, STRETCH_SYMBOLS
from ..arrays import Complexes, Floats
from ..detection import MAX_L_ADD
from ..errors import check_integer
from ..profiles import Profile
from ..threads import count_cores
from ..units import decibels
from .frontend.band import Band
from .frontend.coverage import Coverage
from .subtraction import Ledger
from .sync.alignment import AlignedBursts
from .sync.candidate import Candidate, SyncEstimate
from .sync.mirror import MirrorProbe
from .sync.peaks import Peak
from .sync.search import Columns, Search
from .sync.synchronizer import Synchronizer
from .sync.windows import MASKED_SYMBOLS, MAX_ESN0

_SPARE_SYMBOLS = 8  # For the matched filter's length, and a timing offset that is still unknown.
_SPARE_STEPS = 3  # Steps that a band keeps beyond a telegram, for retries and cancellation.


class ChannelStages:
    """One channel's band, ledger, front end and synchronizer.

    `max_offset` is the largest CFO, in Hz, and `index` the channel's place in its bank. The
    channel's samples begin at the time `start`, in symbols. The first pass keeps `look_back` more.
    """

    def __init__(
        self,
        profile: Profile,
        samples_per_symbol: int,
        max_offset: float,
        l_add: int,
        mirrored: bool,
        look_back: int,
        notches: bool,
        index: int,
        coverage: Coverage,
        start: int,
        is_first_pass: bool,
    ) -> None:
        self.profile = profile
        self._index, self._sampled = index, coverage.sampled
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
        kept = look_back if is_first_pass else 0
        self.band = Band(profile, coverage, samples_per_symbol, history, start, kept)
        self.ledger = Ledger(self.band, mirrored)
        self.search = Search(profile, on_air, coverage, self.lag)
        self.front_end = _kernels.FrontEnd(
            self.band.kernel,
            self.search.plan,
            idle_delay=length + STRETCH_SYMBOLS,
            channels=len(profile.channels),
            has_lookout=is_first_pass and coverage.widest != coverage.usual,
            has_notches=is_first_pass and notches,
            cores=count_cores(),
        )
        self.searched = [self.search.widest]  #: the columns at which the patterns are tried
        self.mirror_probe = MirrorProbe(self.band, on_air, self.search.least_score)
        self.make_synchronizer = partial(Synchronizer, self.band, l_add=l_add, mirrored=mirrored)
        self.synchronizer = self.make_synchronizer(profile.burst_format)

    def narrow(self, columns: list[Columns]) -> None:
        """Try the patterns at these columns from the next step on."""
        if columns != self.searched:
            self.searched = columns
            self.front_end.narrow(columns)

    def release_idle(self, now: float) -> tuple[Complexes, Floats]:
        """The idle stretches that are due, (stretches, symbols), and their frequencies in Hz."""
        samples, frequencies = self.front_end.release_idle(now)
        stretches = np.frombuffer(samples, np.complex64).reshape(-1, STRETCH_SYMBOLS)
        hertz = self.band.hertz(np.frombuffer(frequencies))
        is_sampled = (self._sampled.low < hertz) & (hertz < self._sampled.high)
        return stretches[is_sampled], hertz[is_sampled]

    def find_candidates(self, found: list[Peak]) -> list[Candidate]:
        """Synchronize the peaks, and return the confirmed candidates by falling evidence."""
        if not (peaks := self.search.as_peaks(found)):
            return []
        candidates = [self.candidate(*each) for each in self.synchronizer.synchronize(peaks)]
        candidates.sort(key=lambda candidate: -candidate.alignment.evidence[0])
        self.mirror_probe.examine(peaks, candidates)
        return candidates

    def candidate(self, bursts: AlignedBursts, pattern: int) -> Candidate:
        """Make a candidate of the bursts, and exclude them from the idle samples."""
        self.front_end.exclude_from_idle(*bursts.alignment.place)
        return self.describe(bursts, pattern)

    def describe(self, bursts: AlignedBursts, pattern: int) -> Candidate:
        """As `candidate`, and with no effect on what is learnt."""
        alignment, windows = bursts
        starts, frequencies = alignment.place
        clock_error = self.profile.patterns[pattern].starts[-1] / (starts[-1] - starts[0]) - 1
        gain = self.band.kernel.median_gain(starts, frequencies, self.band.burst_symbols)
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
