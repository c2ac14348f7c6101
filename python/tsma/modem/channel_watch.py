"""The search, the synchronizer and the idle tap of one channel, run in step."""

import math
from dataclasses import replace

import numpy as np

from .._kernels import ROWS_PER_SYMBOL
from ..arrays import Bits, Complexes, Flags, Floats
from ..detection.windows import MAX_L_ADD
from ..errors import check_integer
from ..profiles import BurstFormat, Profile
from ..profiles.profile import BURST_SYMBOLS
from .acquisition import CANDIDATE_EVIDENCE, MASKED_SYMBOLS, Acquisition, Bursts
from .band import Band
from .cancellation import cancel_bursts
from .candidate import Candidate, Sighting
from .channelizer import STEP_SYMBOLS
from .idle_tap import STRETCH_SYMBOLS, IdleTap
from .search import Peaks, Search
from .synchronizer import Synchronizer

_MIRROR_MARGIN = 1.3  # Over the search's threshold; lower peaks are mostly noise.
_SETTLING_EVIDENCE = 200.0  # Nats, over all telegrams that fit, which show the sign to be right.
_BATCH = 256  # Peaks aligned at once, which bounds the memory.


def search_reach(profile: Profile, max_offset: float) -> float:
    """How far from a channel a burst's carrier may be found, in symbol rates."""
    return (profile.half_bandwidth + max_offset) / profile.symbol_rate


class ChannelWatch:
    """Finds telegrams up to `max_offset` Hz from one channel.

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
        self._index = index
        self._centre = centre
        self._l_add = check_integer("L_add", l_add, 0, MAX_L_ADD)
        self._mirrored = mirrored
        # The search's grid reaches a little further than it is asked to.
        self._max_offset = max_offset + profile.symbol_rate / 4
        margin = self._l_add + MASKED_SYMBOLS  # Of a window, to either side of its burst.
        #: Symbols from the start of a telegram's last burst until its window is complete.
        self.lag = BURST_SYMBOLS + margin + 8
        self._starts = np.array([pattern.starts for pattern in profile.patterns], float)
        self._carriers = np.array([pattern.carriers for pattern in profile.patterns])
        self._carriers /= profile.symbol_rate
        span = int(self._starts.max())
        history = span + self.lag + margin + 4 * STEP_SYMBOLS
        hop_reach = profile.half_bandwidth / profile.symbol_rate
        self.band = Band(search_reach(profile, max_offset), hop_reach, history)
        offsets = (max_offset + profile.carrier_spread) / profile.symbol_rate
        self._on_air = profile.burst_format.mirrored() if mirrored else profile.burst_format
        self._search = Search(profile, self._on_air, self.band, offsets)
        self._acquisition = Acquisition(self.band, profile.burst_format, self._l_add, mirrored)
        delay = span + self.lag + STRETCH_SYMBOLS
        self.idle_tap = IdleTap(self.band, delay, len(profile.channels))
        self._floor = self._measure_floor()
        self._sign_evidence = 0.0
        self.peaks = 0  #: how many the search has found
        self.mirrored_peaks = 0  #: how many fitted better with the deviation's sign reversed

    def hertz(self, frequencies: Floats) -> Floats:
        """From the band's frequencies to Hz from the profile's centre."""
        return self._centre + frequencies * self.profile.symbol_rate

    def advance(self, samples: Complexes, last_valid: float) -> list[Candidate]:
        """Take one step of the band. The input ends at the time `last_valid`, in symbols."""
        self.band.append(samples)
        end = self.band.end - 2
        start = end - STEP_SYMBOLS - (self._search.pilot_symbols - 1)
        spectrogram = self.band.spectrogram(start, end)
        self._search.score(start, spectrogram)
        # Only what the input held. The first step waits for the first sample.
        first, last = max(start, 0), math.floor(min(start + STEP_SYMBOLS, last_valid - 2))
        if first < last:
            outputs = spectrogram[::ROWS_PER_SYMBOL][first - start : last - start]
            self.band.floor.take(first, outputs)
            self.idle_tap.take(first, outputs)
        self._floor = self._measure_floor()
        searched = self.band.end - self.lag
        return self.align(self._search.peaks(searched - STEP_SYMBOLS, searched))

    def align(self, peaks: Peaks) -> list[Candidate]:
        """The candidates among the peaks, the most evident first."""
        if not len(peaks.times):
            return []
        self.peaks += len(peaks.times)
        self._probe_mirror(peaks)
        is_clear = self._search.are_clear(peaks)
        candidates = []
        for first in range(0, len(peaks.times), _BATCH):
            batch = slice(first, first + _BATCH)
            places = self._bursts(peaks, batch)
            found = self._acquisition.acquire(*places, is_clear[batch], self._floor)
            for peak, bursts in found.items():
                candidates.append(self._candidate(bursts, int(peaks.patterns[first + peak])))
        return sorted(candidates, key=lambda candidate: -candidate.alignment.evidence[0])

    def as_fading(self, still: Candidate) -> Candidate | None:
        """A candidate again, under the fading model."""
        place = still.alignment.starts[0], still.alignment.frequencies[0]
        bursts = self._acquisition.acquire_fading(*place, self._floor)
        return self._candidate(bursts, still.sighting.pattern) if bursts else None

    def cancel(self, bursts: Bursts, bits: Bits, which: Flags) -> None:
        """Take some `bursts` out of the samples. `bits`: (bursts, 36). `which`: (bursts,)."""
        cancel_bursts(self.band, *bursts, bits, which, self._mirrored)

    def search_behind(self, candidate: Candidate) -> list[Candidate]:
        """The candidates that a telegram hid, once it is cancelled."""
        starts, frequencies = candidate.alignment.starts[0], candidate.alignment.frequencies[0]
        pattern = candidate.sighting.pattern
        return self.align(self._search.peaks_near(self.band, pattern, starts, frequencies))

    def track(
        self, burst_format: BurstFormat, starts: Floats, frequencies: Floats, amplitude: Floats
    ) -> Bursts:
        """Align and cut out more bursts of one telegram, from predictions of (bursts,)."""
        acquisition = Acquisition(self.band, burst_format, self._l_add, self._mirrored)
        return self._claim(acquisition.track(starts, frequencies, amplitude, self._floor))

    def _claim(self, bursts: Bursts) -> Bursts:
        """Keep bursts from the trainer, and tell the detector their carriers."""
        alignment, windows = bursts
        self.idle_tap.exclude(alignment.starts, alignment.frequencies)
        return alignment, replace(windows, frequencies=self.hertz(alignment.frequencies))

    def _candidate(self, bursts: Bursts, pattern: int) -> Candidate:
        alignment, windows = self._claim(bursts)
        sighting = Sighting(
            time=float(alignment.starts[0, 0]) / self.profile.symbol_rate,
            frequency=float(self.hertz(alignment.frequencies)[0, 0]),
            esn0=float(-10 * np.log10(windows.noise[0])),
            pattern=pattern,
            max_offset=self._max_offset,
        )
        return Candidate(sighting, windows, self._index, alignment)

    def _bursts(self, peaks: Peaks, which: slice) -> tuple[Floats, Floats]:
        """The starts and frequencies, (peaks, bursts), of some peaks' bursts."""
        patterns = peaks.patterns[which]
        return (
            peaks.times[which, None] + self._starts[patterns],
            peaks.frequencies[which, None] + self._carriers[patterns],
        )

    def _probe_mirror(self, peaks: Peaks) -> None:
        """Count the best peak if it fits better with MSK's tones swapped.

        To the search, such a telegram looks like a poor one half a symbol rate to either side.
        """
        is_settled = self._sign_evidence > _SETTLING_EVIDENCE
        if is_settled or peaks.scores[0] < _MIRROR_MARGIN * self._search.least_score:
            return
        starts, frequencies = self._bursts(peaks, slice(1))
        nearby = starts.repeat(3, axis=0), frequencies + np.array([[-0.5], [0], [0.5]])
        plain, swapped = (
            Synchronizer(self.band, each).screen(*nearby, self._floor).evidence.max()
            for each in (self._on_air, self._on_air.mirrored())
        )
        self.mirrored_peaks += bool(swapped > 2 * max(plain, CANDIDATE_EVIDENCE))
        self._sign_evidence += plain * (plain > 2 * max(swapped, CANDIDATE_EVIDENCE))

    def _measure_floor(self) -> float:
        """The noise floor. A noiseless stream gets one far below its strongest signal."""
        sparse = self.band.samples[:: 16 * self.band.samples_per_symbol + 1]
        return max(self.band.floor.variance, float(np.abs(sparse).max()) ** 2 * 1e-12, 1e-30)
