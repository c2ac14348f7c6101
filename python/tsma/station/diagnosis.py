"""The likely cause when little or nothing decodes. It names no flag that has not decoded.

The exception is `--format`, for which the bytes speak clearly enough.
"""

import math
import operator
import statistics
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import astuple

from ..errors import InputError
from ..link import ReceiverCounts, ReceiverSettings, Telegram
from ..modem.deframer import max_carrier_error
from ..profiles import Profile
from ..recordings.source import Chunk, Source
from .advice.clipping import ClippingMeter
from .advice.setups import Setup
from .advice.stretch import PATTERN_BURSTS, LoudestStretch, Stretch
from .advice.trials import Trials, is_clock_off
from .gaps import GapFillingReceiver

_HARMFUL_CLIPPING = 0.005
# Reception is in doubt beyond so many mirrored peaks, or CRC failures, for each telegram. Strong
# telegrams raise up to 2.5 failures each.
_MIRRORED, _FAILURES = 0.2, 3.0
_EDGE_PPM = 10.0  # It is too if the usual carrier lies this near the edge of the search.
# Telegrams after which the samples are watched no longer: if there is no doubt, and in any case.
_FEW, _MANY = 10, 50
_FALSE_ALARM = 60.0  # Seconds in which noise gives less than one candidate, even in a wide search.
_LATENCY = 0.5  # Seconds from a telegram's end until it is decoded, at most.
_FIRST_PAUSE, _LAST_PAUSE = 15.0, 3600.0  # Seconds between a live run's trials, which double.
_PATIENCE = 10.0  # Seconds after which a live run says why it has decoded nothing.
_MENDED = 3  # Telegrams after which the advice to a deaf receiver is out of date.
_MAX_SCAN = 600.0  # Seconds of a refused recording that are searched for a signal.


class Diagnosis:
    """Examines the samples that a receiver gets, and the telegrams that it gives, from now on.

    Advice is worded by `setup_type`. Clipping is forgotten over `clipping_memory` seconds.
    """

    def __init__(
        self,
        receiver: GapFillingReceiver,
        setup_type: type[Setup] = Setup,
        clipping_memory: float = math.inf,
    ) -> None:
        self._receiver = receiver
        self._setup_type = setup_type
        self._start, self._earlier_counts = receiver.time, astuple(receiver.counts)
        self._meter = ClippingMeter(clipping_memory * receiver.sample_rate)
        self._loudest = LoudestStretch(receiver.sample_rate, receiver.time)
        self._is_watching = True
        self._failures = 0
        self._errors: list[tuple[float, float]] = []  # Of each telegram: its carrier and its clock.
        self._has_heard_pattern = False
        self._remedy: str | None = None
        self._was_deaf = False  # When a live run found its remedy.
        self._has_told_samples = False  # That they clip, or are misread.
        self._worker = ThreadPoolExecutor(1, "tsma diagnosis")
        self._trials: Future[str | None] | None = None
        self._cancel = threading.Event()
        self._due, self._pause = self._start, _FIRST_PAUSE

    @property
    def clipping(self) -> float:
        """The share of I and Q values that were at full scale."""
        return self._meter.share

    def note(self, chunk: Chunk, telegrams: list[Telegram]) -> None:
        """Take note of a chunk, and of the telegrams that it completed."""
        self._meter.add(chunk.samples)
        if not self._is_watching:
            self._loudest.release()
            return
        loudest, receiver, counts = self._loudest, self._receiver, self._counts
        self._errors += [(each.frequency_offset, each.clock_offset) for each in telegrams]
        is_marred = self._is_marred()
        for each in () if is_marred else telegrams:
            loudest.explain(each.time + each.sub_packets.starts / receiver.profile.symbol_rate)
        failures = counts.crc_failures + counts.mirrored_peaks
        if failures > self._failures and (is_marred or not counts.telegrams):
            loudest.suspect()
        self._failures = failures
        loudest.add(chunk)
        if telegrams and counts.telegrams >= _FEW and not self._is_in_doubt():
            self.stop_watching()
        self._is_watching &= counts.telegrams < _MANY

    def stop_watching(self) -> None:
        """Keep no more samples for trials. Clipping is still measured."""
        self._is_watching, self._loudest.best = False, None

    def news(self) -> Iterator[str]:
        """For a live run: advice that is new. Its trials run in a thread, between the calls."""
        if self._settled > 0 and not self._has_told_samples:
            notes = self.misreading() or self._clipping_notes()
            self._has_told_samples = bool(notes)
            yield from notes
        if remedy := self._advance_trials():
            yield self._verdict(remedy)

    def standing(self) -> list[str]:
        """For a live run, in the place of `news`: all the advice that holds now."""
        self._advance_trials()
        is_pending = self._trials or (self._loudest.best and self._settled >= self._due)
        return self._notes(has_waited=not is_pending and self._settled > self._start + _PATIENCE)

    def advice(self) -> list[str]:
        """At the end: what the operator should know."""
        if self._is_watching:
            self._loudest.flush()
        for _ in range(2):  # The trials that a live run has begun, and then those that are left.
            if not self._remedy and not self._trials:
                self._start_trials(math.inf)
            if self._trials:
                self._remedy, self._trials = self._trials.result(), None
        return self._notes(has_waited=True)

    def misreading(self) -> list[str]:
        """The advice if the sample format is wrong. Strong telegrams survive a wrong sign."""
        is_poor = not self._counts.telegrams or self.clipping > _HARMFUL_CLIPPING
        advice = is_poor and self._receiver.source.format_advice
        return [self._verdict(advice)] if advice else []

    def close(self) -> None:
        """End the trials that still run, and free the last samples. A live run can go on."""
        self._loudest.release()
        self._cancel.set()
        wait(filter(None, [self._trials]))
        self._trials, self._cancel = None, threading.Event()

    @property
    def _counts(self) -> ReceiverCounts:
        totals = vars(self._receiver.counts).values()
        return ReceiverCounts(*map(operator.sub, totals, self._earlier_counts))

    @property
    def _elapsed(self) -> float:
        return self._receiver.time - self._start

    @property
    def _settled(self) -> float:
        """The time before which every burst has had its chance to be decoded."""
        return self._receiver.time - self._receiver.profile.duration - _LATENCY

    @property
    def _false_alarms(self) -> float:
        """How many failed candidates noise alone may have given by now."""
        return 1 + self._elapsed / _FALSE_ALARM

    def _is_in_doubt(self) -> bool:
        """Whether to try other setups. In a busy band, bursts always stand out unexplained."""
        receiver, counts = self._receiver, self._counts
        if not self._errors:
            return True
        profile, settings = receiver.profile, receiver.settings
        reach = max_carrier_error(profile, settings.tolerance_ppm, settings.find_crystal)
        carrier = abs(statistics.median(carrier for carrier, _ in self._errors))
        return (
            self._is_marred()
            or counts.crc_failures > _FAILURES * counts.telegrams
            or carrier > reach - max_carrier_error(profile, _EDGE_PPM)
        )

    def _is_marred(self) -> bool:
        """Whether even the telegrams that decode seem mirrored, or sampled at another rate."""
        counts, channel = self._counts, self._receiver.profile.centre_frequency
        clock = statistics.median([clock for _, clock in self._errors] or [0])
        return counts.mirrored_peaks > _MIRRORED * counts.telegrams or is_clock_off(clock, channel)

    def _advance_trials(self) -> str | None:
        """Start a live run's trials when they are due. Returns a remedy once, when it is found."""
        if not self._trials:
            if self._settled >= self._due:
                self._start_trials(self._settled)
            return None
        if not self._trials.done():
            return None
        self._remedy, self._trials = self._trials.result(), None
        self._due, self._pause = self._settled + self._pause, min(2 * self._pause, _LAST_PAUSE)
        if self._remedy:
            self.stop_watching()
            self._was_deaf = not self._counts.telegrams
        return self._remedy

    def _start_trials(self, until: float) -> None:
        loudest, stretch = self._loudest, self._loudest.best
        if stretch is None or stretch.end > until:
            return
        loudest.best = None
        is_noise = stretch.is_quiet and self._failures <= self._false_alarms
        if self.misreading():
            return
        if not is_noise and loudest.unexplained(stretch) >= PATTERN_BURSTS and self._is_in_doubt():
            self._has_heard_pattern |= len(stretch.bursts) >= PATTERN_BURSTS
            receiver = self._receiver
            given = self._setup_type.of(
                receiver.profile, receiver.source, receiver.settings, stretch
            )
            self._trials = self._worker.submit(Trials(given, stretch, self._cancel).advice)

    def _notes(self, has_waited: bool) -> list[str]:
        telegrams = self._counts.telegrams
        if misreading := self.misreading():
            return misreading
        if not telegrams and not self._remedy and has_waited:
            return [self._verdict(self._cause_without_remedy())]
        # The user may have mended the cause ahead of the receiver.
        is_mended = self._was_deaf and telegrams >= _MENDED and not self._is_marred()
        notes = [self._verdict(self._remedy)] if self._remedy and not is_mended else []
        return notes + self._clipping_notes()

    def _verdict(self, cause: str) -> str:
        state = "reception is poor" if self._counts.telegrams else "nothing decoded"
        return f"{state}. Likely cause: {cause}"

    def _cause_without_remedy(self) -> str:
        receiver, counts = self._receiver, self._counts
        duration = receiver.profile.duration
        is_short = self._elapsed < duration / 2
        too_short = (
            f"fits into {self._elapsed:.3g} s, since a telegram lasts {duration:.1f} s. Record "
            "for longer, or check the sample rate."
        )
        if self.clipping > _HARMFUL_CLIPPING:
            return self._clipping_advice()
        if self._has_heard_pattern and is_short:
            return f"bursts stand out, but no whole hop pattern {too_short}"
        if counts.crc_failures > (0 if self._has_heard_pattern else self._false_alarms):
            return (
                f"{counts.crc_failures} candidate(s) failed the CRC. The signal is too weak, too "
                "disturbed or cut off."
            )
        if self._has_heard_pattern or counts.mirrored_peaks:
            return (
                "short, narrow bursts stand out as in a hop pattern, but no other setting decoded "
                "them. They belong to another system or to a very long frame, or the sample rate "
                "is far off."
            )
        if not self._meter.peak or counts.blanked > counts.samples / 2:
            return "no signal: the samples are zero or NaN. Check the source and its format."
        if is_short:
            return f"no signal {too_short}"
        return (
            "no signal stands out from the noise. Check the transmitter, the antenna, the gain and "
            "the frequency, and for a file its rate and its format."
        )

    def _clipping_notes(self) -> list[str]:
        return [self._clipping_advice()] if self.clipping > _HARMFUL_CLIPPING else []

    def _clipping_advice(self) -> str:
        return (
            f"clipping: {self.clipping:.1%} of the samples are at full scale. Lower the gain, or "
            "move the transmitter away."
        )


def advice_on_refusal(profile: Profile, source: Source, settings: ReceiverSettings) -> str | None:
    """For a file that does not hold the profile's channel: the flags that decode what it holds."""
    if source.is_live:  # A pipe or a radio could keep the refusal waiting.
        return None
    loudest = LoudestStretch(source.sample_rate)
    try:
        for chunk in source.chunks():
            loudest.add(chunk)
            if _has_passed(loudest.best, loudest.time) or loudest.time > _MAX_SCAN:
                break
    except InputError:  # The refusal matters more than that the file is cut off.
        pass
    loudest.flush()
    if (stretch := loudest.best) is None:
        return None
    given = Setup.of(profile, source, settings, stretch)
    return Trials(given, stretch, threading.Event()).advice()


def _has_passed(stretch: Stretch | None, now: float) -> bool:
    return stretch is not None and now - stretch.end > stretch.end - stretch.start
