"""Decodes a stretch of samples again with other setups, to find the settings that it needs."""

import logging
import math
import statistics
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ...advice import Advice
from ...errors import InputError
from ...link import Receiver, ReceiverSettings, Telegram
from ...modem import DEFAULT_TOLERANCE_PPM, MAX_CRYSTAL_PPM
from ...modem.frontend import coverage
from ...station import Setup, Source, Station, widest_tolerance
from . import alternatives
from .stretch import LoudestStretch, Stretch

_LIST_SIZE = 32  # With no retries, it keeps the many failures of a wrong setup cheap.
_FITS = 2  # The synchronizer reads a clock error of 125 ppm at most, so one fit may fall short.
_CLEARER = 3.0  # dB. Mirrored bursts often decode as they are, but read 5 dB weaker.
_AS_GOOD = 0.75  # A setup with this share of another's telegrams is as good as that one.
_MAX_SCAN = 600.0  # Seconds of a refused recording that are searched for a signal.

_FREQUENCY = Advice("frequency", "a carrier error beyond the search.")
_RATE = Advice("sample_rate", "the sample rate is not the stated one.")
_CODE_RATE = Advice("code_rate", "frames of another code rate failed the CRC.")
_PROFILE = Advice("profile", "the sender uses another profile.")
SLIP = "slip"


def advise(
    stretch: Stretch,
    setup: Setup,
    is_cancelled: Callable[[], bool] = lambda: False,
    decoded: int = 0,
) -> Advice | None:
    """Why a setup decodes little of some samples, and changes with which more has decoded.

    The samples have I and Q as a station with that setup has corrected them. `decoded` is the
    number of telegrams that it has found, in these samples and in all others.
    """
    given = replace(setup, sample_rate=stretch.sample_rate, frequency=stretch.frequency)
    if not (best := _Trials(stretch, given, is_cancelled).best(decoded)):
        return None
    return Advice(
        best.cause.kind,
        "{cause} Try again {changes}, which decoded {count} telegram(s) from {span} s.",
        cause=best.cause,
        changes=alternatives.changes(given, best.setup),
        count=len(best.telegrams),
        span=_span(stretch),
    )


def advise_on_slip(
    stretch: Stretch, setup: Setup, is_cancelled: Callable[[], bool]
) -> Advice | None:
    """For a pipe whose telegrams have ceased: whether it has lost an I or a Q."""
    given = replace(setup, sample_rate=stretch.sample_rate, frequency=stretch.frequency)
    mended = stretch.paired_anew(setup.settings.swap_iq)
    if not (found := _Trials(mended, given, is_cancelled).decode(given)):
        return None
    # The stretch may begin before the loss, so only what follows its last sound telegram counts.
    sound = _Trials(stretch, given, is_cancelled).decode(given, in_earnest=True)
    since = max((each.time + setup.profile.duration for each in sound), default=-math.inf)
    if not (count := sum(each.time > since for each in found)):
        return None
    template = (
        "the pipe has lost a part of a sample, so that I and Q are out of step. In step, {count} "
        "telegram(s) decoded from {span} s. Restart the program that feeds it."
    )
    return Advice(SLIP, template, count=count, span=_span(stretch))


def _span(stretch: Stretch) -> str:
    return f"{stretch.start:z.1f} to {stretch.end:.1f}"


def advice_on_refusal(station: Station, source: Source) -> Advice | None:
    """For a file that does not hold the station's channel: changes that decode what it holds."""
    if source.is_live:  # A pipe or a radio could keep the refusal waiting.
        return None
    loudest = LoudestStretch()
    with suppress(InputError):  # The refusal matters more than that the file is cut off.
        for chunk in source.chunks():
            loudest.add(station.unswapped(chunk), chunk.sample_rate or source.sample_rate)
            best = loudest.best
            has_passed = best and loudest.time - best.end > best.end - best.start
            if has_passed or loudest.time > _MAX_SCAN:
                break
    loudest.flush()
    return advise(loudest.best, station.setup) if loudest.best else None


def is_clock_off(clock_offset: float, channel: float) -> bool:
    """Whether the offset of a symbol clock, in Hz at the `channel`, is beyond any crystal's."""
    return abs(clock_offset) > 1e-6 * MAX_CRYSTAL_PPM * channel


class _Outcome(NamedTuple):
    """The telegrams that a setup has decoded, and the cause that it would prove."""

    cause: Advice
    setup: Setup
    telegrams: list[Telegram]

    def median(self, field: str) -> float:
        return statistics.median(getattr(telegram, field) for telegram in self.telegrams)

    def beats(self, other: "_Outcome") -> bool:
        ours, theirs = len(self.telegrams), len(other.telegrams)
        if _AS_GOOD * ours > theirs:
            return True
        return ours >= theirs > 0 and self.median("esn0") > other.median("esn0") + _CLEARER

    def spares(self, present: "_Outcome", decoded: int) -> bool:
        """Whether it is unlikely to lose more than it gains, of `decoded` telegrams in the run.

        The stretch is the present setup's worst, where a wrong one may win by chance.
        """
        kept = {x.payload for x in self.telegrams}.issuperset(x.payload for x in present.telegrams)
        if self.cause == _FREQUENCY or (kept and present.telegrams):
            return True
        return _AS_GOOD * len(self.telegrams) > decoded


@dataclass
class _Trials:
    stretch: Stretch
    given: Setup
    is_cancelled: Callable[[], bool]

    def best(self, decoded: int) -> _Outcome | None:
        """The first suspicion that decodes clearly more than the given setup."""
        as_given = _Outcome(_RATE, self.given, self.decode(self.given))
        for cause, setups in self._suspicions(as_given):
            if (outcome := self._best_of(cause, setups)).beats(as_given):
                if cause in (_FREQUENCY, _RATE):
                    for _ in range(_FITS):
                        outcome = self._fitted(outcome)
                in_earnest = outcome._replace(telegrams=self.decode(outcome.setup, in_earnest=True))
                if in_earnest.beats(self._present) and in_earnest.spares(self._present, decoded):
                    return in_earnest
        return None

    @cached_property
    def _present(self) -> _Outcome:
        return _Outcome(_RATE, self.given, self.decode(self.given, in_earnest=True))

    def _suspicions(self, as_given: _Outcome) -> Iterator[tuple[Advice, Iterable[Setup]]]:
        """Each cause with the setups that would mend it, the likeliest first."""
        given, bursts, settings = self.given, self.stretch.bursts, self.given.settings
        clock_offset = as_given.median("clock_offset") if as_given.telegrams else 0.0
        if is_clock_off(clock_offset, given.channel):
            for setup in alternatives.other_rates(given, clock_offset):
                yield _RATE, [setup]
        mirroring = f"the bursts {'are not' if settings.mirrored else 'are'} mirrored"
        mirrored = given.with_settings(mirrored=not settings.mirrored)
        yield Advice("mirrored", f"{mirroring}."), [mirrored]
        if sum(len(each.sub_packets.starts) for each in as_given.telegrams) > len(bursts):
            return  # The given setup explains all that stands out.
        swapping = f"I and Q {'are not' if settings.swap_iq else 'are'} swapped"
        swapped = given.with_settings(swap_iq=not settings.swap_iq)
        yield Advice("swapped", f"{swapping}."), [swapped]
        yield _CODE_RATE, alternatives.other_code_rates(given)
        if self.stretch.is_quiet:  # The other trials are slow, and no burst hints at them.
            return
        # Before the profiles, of which a narrow one could decode a channel that lies far off.
        if not settings.find_crystal and settings.tolerance_ppm < MAX_CRYSTAL_PPM:
            yield _FREQUENCY, [alternatives.widened(given)]
        yield _PROFILE, alternatives.other_profiles(given)
        yield _FREQUENCY, alternatives.around_bursts(given, statistics.median(bursts[:, 1]))
        for setup in alternatives.other_rates(given):
            yield _RATE, [setup]
        both = swapped.with_settings(mirrored=not settings.mirrored)
        yield Advice("swapped_and_mirrored", f"{swapping}, and {mirroring}."), [both]

    def _best_of(self, cause: Advice, setups: Iterable[Setup]) -> _Outcome:
        """Among the setups that are about as good, the first without a great carrier error."""
        outcomes = [_Outcome(cause, setup, self.decode(setup)) for setup in setups]
        most = max((len(each.telegrams) for each in outcomes), default=0)
        if not most:
            return _Outcome(cause, self.given, [])
        good = (each for each in outcomes if len(each.telegrams) >= _AS_GOOD * most)
        usual = 1e-6 * DEFAULT_TOLERANCE_PPM * self.given.channel
        return min(good, key=lambda each: abs(each.median("frequency_offset")) > usual)

    def _fitted(self, coarse: _Outcome) -> _Outcome:
        """With the rate and the frequency that its telegrams show, if those decode as well."""
        given, stated_rate = self.given, alternatives.stated_rate
        offset, clock_offset = coarse.median("frequency_offset"), coarse.median("clock_offset")
        for setup in alternatives.fitted(given, coarse.setup, offset, clock_offset):
            if setup == coarse.setup:
                break
            cause = _FREQUENCY if math.isclose(stated_rate(setup), stated_rate(given)) else _RATE
            fine = _Outcome(cause, setup, self.decode(setup))
            if len(fine.telegrams) >= _AS_GOOD * len(coarse.telegrams):
                return fine
        return coarse

    def decode(self, setup: Setup, in_earnest: bool = False) -> list[Telegram]:
        """The stretch's telegrams: found quickly, or with all the effort that the station makes."""
        wanted = setup.settings
        if self.is_cancelled() or wanted.tolerance_ppm > widest_tolerance(setup.profile):
            return []
        settings = ReceiverSettings(
            list_size=wanted.list_size if in_earnest else _LIST_SIZE,
            retries=wanted.retries and in_earnest,
            cancellation=wanted.cancellation,
            tolerance_ppm=wanted.tolerance_ppm,
            mirrored=wanted.mirrored,
            swap_iq=wanted.swap_iq != self.given.settings.swap_iq,  # The station may have swapped.
            find_crystal=wanted.find_crystal,
        )
        try:
            with _without_warnings():
                receiver = Receiver(
                    setup.profile, setup.sample_rate, setup.channel_offset, settings
                )
        except InputError:  # The samples do not hold its channel.
            return []
        telegrams = []
        for samples in self.stretch.pieces:
            if self.is_cancelled():
                return []
            telegrams += receiver.push(samples)
        return telegrams + receiver.finish()


@contextmanager
def _without_warnings() -> Iterator[None]:
    """Silence this thread's warnings that the samples hold only a part of a profile's band."""
    thread = threading.get_ident()

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger = logging.getLogger(coverage.__name__)
    logger.addFilter(is_from_elsewhere)
    try:
        yield
    finally:
        logger.removeFilter(is_from_elsewhere)
