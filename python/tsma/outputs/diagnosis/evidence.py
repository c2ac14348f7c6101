"""What a station's counts and telegrams tell of the reception, without any trial."""

import operator
import statistics

from ...advice import Advice
from ...link import ReceiverCounts, Telegram
from ...modem import max_carrier_error
from ...station import Station
from ...units import HARMFUL_CLIPPING
from .trials import is_clock_off

# Reception is in doubt beyond so many mirrored peaks, or CRC failures, for each telegram. Strong
# telegrams raise up to 2.5 failures each.
_MIRRORED, _FAILURES = 0.2, 3.0
_HELPED = 3  # A radio whose bits fit so many telegrams of other radios is set up rightly.
_EDGE_PPM = 10.0  # Reception is also in doubt if the carriers lie this near the search's edge.
_FALSE_ALARM = 60.0  # Seconds in which noise gives less than one candidate, even in a wide search.

_TOO_SHORT = (
    "fits into {elapsed:.3g} s, since a telegram lasts {duration:.1f} s. Record for longer, or "
    "check the sample rate."
)
_CAUSES = {
    "clipping": "clipping: {clipping:.1%} of the samples are at full scale. Lower the gain, or "
    "move the transmitter away.",
    "cut_pattern": f"bursts stand out, but no whole hop pattern {_TOO_SHORT}",
    "crc_failures": "{failures} candidate(s) failed the CRC. The signal is too weak, too "
    "disturbed or cut off.",
    "foreign_pattern": "short, narrow bursts stand out as in a hop pattern, but no other setting "
    "decoded them. They belong to another system or to a very long frame, or the sample rate is "
    "far off.",
    "no_samples": "no signal: the samples are zero or NaN. Check the source and its format.",
    "too_short": f"no signal {_TOO_SHORT}",
    "no_signal": "no signal stands out from the noise. Check the transmitter, the antenna, the "
    "gain and the frequency, and for a file its rate and its format.",
}


class Evidence:
    """Counts from the moment when it is made."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._start, self._earlier_counts = station.time, vars(station.counts).values()
        self.telegrams: list[Telegram] = []  #: the first few
        self.has_heard_pattern = False  #: whether bursts have stood out as in a hop pattern

    @property
    def counts(self) -> ReceiverCounts:
        """What the station has counted since then."""
        totals = vars(self._station.counts).values()
        return ReceiverCounts(*map(operator.sub, totals, self._earlier_counts))

    @property
    def elapsed(self) -> float:
        """Seconds of samples since then."""
        return self._station.time - self._start

    @property
    def false_alarms(self) -> float:
        """How many failed candidates noise alone may have given: a count that it seldom exceeds."""
        mean = self.elapsed / _FALSE_ALARM
        return 1 + mean + 2 * mean**0.5

    @property
    def is_clipping(self) -> bool:
        """Whether so many samples clip that it costs telegrams."""
        return self._station.clipping.share > HARMFUL_CLIPPING

    def is_distorted(self) -> bool:
        """Whether even the telegrams that decode seem mirrored, or sampled at another rate."""
        counts, channel = self.counts, self._station.setup.channel
        clock = statistics.median([each.clock_offset for each in self.telegrams] or [0])
        return counts.mirrored_peaks > _MIRRORED * counts.telegrams or is_clock_off(clock, channel)

    def is_in_doubt(self) -> bool:
        """Whether to try other setups. Unexplained bursts are no reason: a busy band has many."""
        if self._station.helped >= _HELPED:
            return False
        if not self.telegrams:
            return True
        setup, counts = self._station.setup, self.counts
        offset = statistics.median(each.frequency_offset for each in self.telegrams)
        is_at_edge = abs(offset) > setup.max_offset - max_carrier_error(setup.profile, _EDGE_PPM)
        has_many_failures = counts.crc_failures > _FAILURES * counts.telegrams
        return is_at_edge or has_many_failures or self.is_distorted()

    def likeliest_cause(self) -> Advice:
        """Why little or nothing has decoded, where no other setup has done better."""
        station, counts, has_pattern = self._station, self.counts, self.has_heard_pattern
        duration = station.setup.profile.duration
        is_short = self.elapsed < duration / 2
        if self.is_clipping:
            kind = "clipping"
        elif has_pattern and is_short:
            kind = "cut_pattern"
        elif counts.crc_failures > (0 if has_pattern else self.false_alarms):
            kind = "crc_failures"
        elif has_pattern or counts.mirrored_peaks:
            kind = "foreign_pattern"
        elif not station.clipping.peak or counts.blanked > counts.samples / 2:
            kind = "no_samples"
        else:
            kind = "too_short" if is_short else "no_signal"
        figures = {"clipping": station.clipping.share, "failures": counts.crc_failures}
        return Advice(kind, _CAUSES[kind], elapsed=self.elapsed, duration=duration, **figures)
