"""Decodes a stretch of samples again with other setups, to find the flags that it needs."""

import itertools
import logging
import statistics
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError
from ...link import Receiver, ReceiverSettings, Telegram
from ...modem.deframer import DEFAULT_TOLERANCE_PPM, MAX_CRYSTAL_PPM
from ...modem.frontend import coverage
from ...units import clock_factor
from ..checks import widest_tolerance
from .setups import Setup
from .stretch import Stretch

_LIST_SIZE = 32  # With no retries, it keeps the many failures of a wrong setup cheap.
_FITS = 2  # The synchronizer reads a clock error of 125 ppm at most, so one fit may fall short.
_CLEARER = 3.0  # dB. Mirrored bursts often decode as they are, but read 5 dB weaker.
_AS_GOOD = 0.75  # A setup with this share of another's telegrams is as good as that one.

_FREQUENCY = "a carrier error beyond the search."
_RATE = "the sample rate is not the stated one."


def is_clock_off(clock_offset: float, channel: float) -> bool:
    """Whether telegrams' symbol clock, in Hz at the `channel`, is beyond any crystal's error."""
    return abs(clock_offset) > 1e-6 * MAX_CRYSTAL_PPM * channel


class _Outcome(NamedTuple):
    cause: str
    setup: Setup
    telegrams: list[Telegram]

    @property
    def offset(self) -> float:
        return statistics.median(each.frequency_offset for each in self.telegrams)

    @property
    def clock_offset(self) -> float:
        return statistics.median(each.clock_offset for each in self.telegrams)

    @property
    def esn0(self) -> float:
        return statistics.median(each.esn0 for each in self.telegrams)

    def beats(self, other: "_Outcome") -> bool:
        ours, theirs = len(self.telegrams), len(other.telegrams)
        return _AS_GOOD * ours > theirs or (
            ours >= theirs > 0 and self.esn0 > other.esn0 + _CLEARER
        )


class Trials:
    """For a stretch that the `given` setup did not decode. Setting `cancel` ends them early."""

    def __init__(self, given: Setup, stretch: Stretch, cancel: threading.Event) -> None:
        self._given = given
        self._stretch = stretch
        self._cancel = cancel

    def advice(self) -> str | None:
        """The cause, and flags with which more telegrams have decoded."""
        as_given = self._best_of("", [self._given])
        decoded = sum(len(each.sub_packets.starts) for each in as_given.telegrams)
        is_explained = decoded > len(self._stretch.bursts)
        suspicions: Iterator[tuple[str, Iterable[Setup]]]
        suspicions = itertools.islice(self._suspicions(), 1 if is_explained else None)
        if as_given.telegrams and is_clock_off(as_given.clock_offset, self._given.channel):
            rates = self._given.other_rates(as_given.clock_offset)
            suspicions = itertools.chain(((_RATE, [each]) for each in rates), suspicions)
        outcomes = itertools.starmap(self._best_of, suspicions)
        if not (best := next((each for each in outcomes if each.beats(as_given)), None)):
            return None
        for _ in range(_FITS if best.cause in (_FREQUENCY, _RATE) else 0):
            best = self._fitted(best)
        return (
            f"{best.cause} Try again {best.setup.changes_from(self._given)}, which decoded "
            f"{len(best.telegrams)} telegram(s) from {self._stretch.start:z.1f} to "
            f"{self._stretch.end:.1f} s."
        )

    def _suspicions(self) -> Iterator[tuple[str, Iterable[Setup]]]:
        """The likeliest first. The very first is tried even if the given setup decodes."""
        given, bursts = self._given, self._stretch.bursts
        swapped = replace(given, swap_iq=not given.swap_iq)
        is_swapped = "are" if swapped.swap_iq else "are not"
        is_mirrored = "are not" if given.mirror else "are"
        yield f"the bursts {is_mirrored} mirrored.", [replace(given, mirror=not given.mirror)]
        yield f"I and Q {is_swapped} swapped.", [swapped]
        yield "frames of another code rate failed the CRC.", given.other_code_rates()
        if self._stretch.is_quiet:  # The others are slow, and a failed candidate hints at none.
            return
        # Before the profiles, of which a narrow one could decode a channel that lies far off.
        if not given.find_crystal and given.tolerance < MAX_CRYSTAL_PPM:
            yield _FREQUENCY, [given.widened()]
        yield "the sender uses another profile.", given.other_profiles()
        yield _FREQUENCY, given.around_bursts(statistics.median(bursts[:, 1]))
        yield from ((_RATE, [each]) for each in given.other_rates())
        both = replace(swapped, mirror=not given.mirror)
        yield f"I and Q {is_swapped} swapped, and the bursts {is_mirrored} mirrored.", [both]

    def _best_of(self, cause: str, setups: Iterable[Setup]) -> _Outcome:
        """Of those that are about as good, the first that needs no great carrier error."""
        outcomes = [_Outcome(cause, each, self._decode(each)) for each in setups]
        most = max((len(each.telegrams) for each in outcomes), default=0)
        if not most:
            return _Outcome(cause, self._given, [])
        good = (each for each in outcomes if len(each.telegrams) >= _AS_GOOD * most)
        usual = 1e-6 * DEFAULT_TOLERANCE_PPM * self._given.channel
        return min(good, key=lambda each: abs(each.offset) > usual)

    def _fitted(self, coarse: _Outcome) -> _Outcome:
        """With the rate and the frequency that its telegrams show, if those decode as well."""
        for setup in coarse.setup.fitted(self._given, coarse.offset, coarse.clock_offset):
            if setup == coarse.setup:
                break
            cause = _RATE if setup.rate != self._given.rate else _FREQUENCY
            fine = _Outcome(cause, setup, self._decode(setup))
            if len(fine.telegrams) >= _AS_GOOD * len(coarse.telegrams):
                return fine
        return coarse

    def _decode(self, setup: Setup) -> list[Telegram]:
        profile, clock = setup.make_profile(), clock_factor(setup.ppm)
        if self._cancel.is_set() or setup.tolerance > widest_tolerance(profile):
            return []
        settings = ReceiverSettings(
            list_size=_LIST_SIZE,
            retries=False,
            tolerance_ppm=setup.tolerance,
            mirrored=setup.mirror,
            swap_iq=setup.swap_iq,
            find_crystal=setup.find_crystal,
        )
        offset = setup.channel - clock * setup.freq
        try:
            with _without_warnings():
                receiver = Receiver(profile, clock * setup.rate, offset, settings)
        except InputError:  # The samples do not hold it.
            return []
        pieces = (each for each in self._stretch.pieces if not self._cancel.is_set())
        return [each for piece in pieces for each in receiver.push(piece)] + receiver.finish()


@contextmanager
def _without_warnings() -> Iterator[None]:
    """That the samples hold only a part of a trial's band is nothing to tell the user."""
    thread = threading.get_ident()

    def is_from_elsewhere(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger = logging.getLogger(coverage.__name__)
    logger.addFilter(is_from_elsewhere)
    try:
        yield
    finally:
        logger.removeFilter(is_from_elsewhere)
