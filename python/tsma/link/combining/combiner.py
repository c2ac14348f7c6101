"""Several radios as one receiver: their attempts in, each telegram out once.

Each radio has a whole receiver, which decodes what it can alone. The combiner then

1. groups the radios' candidates into transmissions, by the offsets that it has learnt;
2. cues each radio that has not found a transmission itself;
3. decodes the sum of the LLRs, where no radio has decoded alone;
4. learns the offsets from every transmission that is decoded.

While an offset is unknown or out of date, candidates are paired by the likeness of their bits.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...errors import check_integer
from ...profiles import Frame, Mac, Profile
from ..decoder import HeardBy, Telegram, TelegramDecoder, telegram_of
from ..hits import hit_bursts
from ..settings import ReceiverSettings
from . import summing
from .offset import Place
from .radio import MAX_RADIOS, MAX_SKEW, Radio
from .reports import Report, Reports
from .transmission import Hearing, Transmission

# Two candidates are of one transmission within so many symbols and symbol rates, beside the doubt
# of their radios' offset. The synchronizer reaches about as far.
_SAME_TIME, _SAME_CARRIER = 1.0, 0.1
# Standard deviations by which two candidates' bits must agree to be tried together without an offset.
# One telegram at the limit of two radios' range gives 7.
_LIKENESS = 4.5


class Combiner:
    """Makes one receiver of several radios that share no clock, crystal, gain, rate or start.

    Give each of its `radios` a receiver by `new_receiver`, and push that radio's samples into it.
    Call `take` after each push. The radios must keep within a few seconds of each other.

    Args:
        profile: The air interface.
        names: Of the radios, from 1 to 8.
        settings: Their list size and keys serve for the radios together.

    >>> import numpy as np
    >>> from gnuradio.tsma.link import transmit
    >>> from gnuradio.tsma.profiles import get_profile
    >>> paper, settings = get_profile("paper"), ReceiverSettings()
    >>> combiner = Combiner(paper, ["attic", "cellar"], settings)
    >>> receivers = [each.new_receiver(paper, 125e3, 0, settings) for each in combiner.radios]
    >>> for chunk in transmit(paper, [paper.frame(b"hi")], 125e3, np.random.default_rng(1), 0.5):
    ...     for receiver in receivers:
    ...         _ = receiver.push(chunk)
    ...     for telegram in combiner.take():
    ...         print(telegram.payload, [each.name for each in telegram.radios])
    b'hi' ['attic', 'cellar']
    """

    def __init__(
        self, profile: Profile, names: Sequence[str], settings: ReceiverSettings | None = None
    ) -> None:
        check_integer("the number of radios", len(names), 1, MAX_RADIOS)
        settings, self._profile = settings or ReceiverSettings(), profile
        self._decoder = TelegramDecoder(profile, settings.list_size, settings.keys)
        self.radios = [Radio(name, index, self.mac) for index, name in enumerate(names)]
        self.telegrams = 0  #: how many have come out
        self.summed = 0  #: how many of them were decoded from the sum of several radios' LLRs
        self._open: dict[Transmission, Report | None] = {}
        self._reports = Reports(profile.duration)
        self._latest = -math.inf  # The start of the latest telegram that has come out.

    @property
    def mac(self) -> Mac:
        """The MAC layer, which sees each telegram once."""
        return self._decoder.mac

    def take(self) -> list[Telegram]:
        """The telegrams that the samples so far complete. Their `time` is the common time."""
        for radio in self.radios:
            if radio.receiver:
                for attempt in radio.receiver.attempts:
                    self._add(Hearing(radio, attempt))
                radio.receiver.attempts.clear()
        while any([self._advance(each) for each in list(self._open) if each in self._open]):
            pass
        ready = [each for each in self._open if self._is_ready(each)]
        ready.sort(key=lambda each: each.best.time)
        telegrams = [self._report(each) for each in ready]
        self._close_old()
        return telegrams

    def finish(self) -> list[Telegram]:
        """Finish the receivers, and return the last telegrams."""
        for radio in self.radios:
            radio.is_awaited = False
            if radio.receiver:
                radio.receiver.finish()
        return self.take()

    def _add(self, hearing: Hearing) -> None:
        """Put a radio's own candidate into its transmission."""
        radio, transmission = hearing.radio, self._transmission_at(hearing)
        if transmission is None:
            span = float(hearing.cue.times[-1] - hearing.cue.times[0])
            transmission = Transmission({}, hearing.cue.pattern, span)
            self._open[transmission] = None
        if long_frame := hearing.long_frame:
            last_burst = long_frame.extension.hops.starts[-1] / self._profile.symbol_rate
            transmission.end = max(transmission.end, last_burst)
        earlier = transmission.hearings.get(radio)
        # A later pass sees a candidate more clearly. A long frame's end adds nothing if it fails.
        if earlier and not hearing.telegram:
            if earlier.telegram or earlier.candidate is hearing.candidate:
                return
        transmission.hearings[radio] = hearing
        if hearing.telegram:
            self._decoded(transmission, hearing.telegram, radio)
        elif transmission.telegram:
            self._learn(transmission)
        if len(transmission.hearings) == 1 and transmission in self._open:
            self._pair_by_likeness(transmission)

    def _transmission_at(self, new: Hearing) -> Transmission | None:
        """The open transmission at the same place, unless it is known to be another."""
        rate = self._profile.symbol_rate
        expected = {other: x.expect(new.place) for other, x in new.radio.offsets.items()}
        expected[new.radio] = new.place, Place(0, 0)
        for each in self._open:
            if each.pattern != new.cue.pattern:
                continue
            if new.telegram and each.telegram and new.telegram.payload != each.telegram.payload:
                continue
            radios = [new.radio] if new.radio in each.hearings else each.hearings.keys() & expected
            for radio in radios:
                (place, doubt), theirs = expected[radio], each.hearings[radio].place
                is_in_time = abs(theirs.time - place.time) < doubt.time + _SAME_TIME / rate
                if is_in_time and (
                    abs(theirs.carrier - place.carrier) < doubt.carrier + _SAME_CARRIER * rate
                ):
                    return each
        return None

    def _pair_by_likeness(self, new: Transmission) -> None:
        """Look for the same bits in what other radios have heard, and this one has not."""
        (ours,) = new.hearings.values()
        likenesses = {
            each: ours.likeness(each.best)
            for each in self._open
            if each.pattern == new.pattern
            and ours.radio not in each.hearings
            and not (each.telegram and new.telegram)
            and abs(each.best.time - ours.time) < MAX_SKEW
        }
        other = max(likenesses, key=likenesses.__getitem__, default=None)
        if other is None or likenesses[other] < _LIKENESS:
            return
        if known := new.telegram or other.telegram:
            if all(each.fits(self._profile, known.sub_packets) for each in (ours, other.best)):
                self._merge(*((new, other) if new.telegram else (other, new)))
        elif frame := summing.decode_cores(self._decoder, [ours, *other.hearings.values()]):
            self._merge(other, new)
            self._summed(other, frame)
        elif not other.best.radio.offsets.get(ours.radio):
            self._compare(ours.radio, ours.place, other.best.radio, other.best.place)

    def _merge(self, kept: Transmission, same: Transmission) -> None:
        kept.hearings = same.hearings | kept.hearings
        del self._open[same]
        self._learn(kept)

    def _advance(self, transmission: Transmission) -> bool:
        """Cue the radios that have its samples, and try their sum. Returns whether that decodes."""
        if transmission.is_reported:
            return False
        is_expected = False
        for radio in self.radios:
            if radio not in transmission.hearings and radio not in transmission.asked:
                is_expected |= not self._cue(transmission, radio) and radio.is_awaited
        hearings = list(transmission.hearings.values())
        if transmission.telegram or is_expected or len(hearings) < 2:
            return False
        frame = None
        if set(hearings) != transmission.tried:
            transmission.tried, transmission.tried_long = set(hearings), set()
            if not (frame := summing.decode_cores(self._decoder, hearings)):
                end = summing.follow_extension(self._decoder, hearings)
                transmission.is_long, transmission.end = end > 0, max(transmission.end, end)
        if transmission.is_long and not frame:
            complete = summing.complete_long_frames(hearings)
            if len(complete) > 1 and set(complete) != transmission.tried_long:
                transmission.tried_long = set(complete)
                frame = summing.decode_long_frames(self._decoder, complete)
        return bool(frame and self._summed(transmission, frame))

    def _cue(self, transmission: Transmission, radio: Radio) -> bool:
        """Let a radio look, if its offset is known. Returns false if its samples have yet to come."""
        known = [each for each in transmission.hearings.values() if radio in each.radio.offsets]
        if not known:
            return True
        source = max(known, key=lambda each: each.candidate.estimate.esn0)
        offset = source.radio.offsets[radio]
        # A decoded telegram does not wait for a live radio: the bursts so far tell if that hears it.
        if not radio.has_passed(offset.time_of(source.cue.times[-1])):
            if radio.is_awaited or not transmission.telegram:
                return False
        transmission.asked.add(radio)
        if attempt := radio.follow(offset.translate(source.cue)):
            transmission.hearings[radio] = Hearing(radio, attempt)
            if radio.has_passed(offset.time_of(source.cue.times[-1])):
                self._learn(transmission)
        return True

    def _summed(self, transmission: Transmission, frame: Frame) -> bool:
        """Make a telegram of the frame in the sum of the LLRs, unless its carrier is wrong."""
        hearings = transmission.hearings
        transmission.hearings = {
            radio: each
            for radio, each in hearings.items()
            if each.fits(self._profile, frame.sub_packets)
        }
        best = transmission.best
        if not (telegram := telegram_of(frame, best.candidate.estimate)):
            return False
        for each in transmission.hearings.values():
            if own := telegram_of(frame, each.candidate.estimate):
                each.receiver.count_crystal(own)
        detected = best.long_frame.detected if best.long_frame else best.core
        if len(detected.llrs()) != len(frame.sub_packets.bits):
            detected = best.core
        hit = hit_bursts(detected.windows, frame.sub_packets.bits[: len(detected.llrs())])
        self._decoded(transmission, replace(telegram, hit=hit), best.radio)
        return True

    def _decoded(self, transmission: Transmission, telegram: Telegram, radio: Radio) -> None:
        """Keep its telegram for the output, unless an earlier transmission is the same one."""
        hearings = transmission.hearings
        alone = {each for each in hearings if hearings[each].telegram}
        if report := self._open[transmission]:
            report.decoders |= alone
            self._learn(transmission)
            return
        transmission.telegram, transmission.decoder = telegram, radio
        places = {
            x: y.place for x, y in hearings.items() if y.fits(self._profile, telegram.sub_packets)
        }
        report = Report(transmission.pattern, places, alone, transmission)
        if earlier := self._reports.find(telegram.payload, report):
            earlier.decoders |= alone
            if earlier.transmission:
                self._merge(earlier.transmission, transmission)
            else:
                del self._open[transmission]
                self._learn_places(earlier, places)
        else:
            self._reports.add(telegram.payload, report)
            self._open[transmission], report.places = report, {}
            self._learn(transmission)

    def _learn(self, transmission: Transmission) -> None:
        """Update the offsets from a transmission's new hearings, if it is decoded."""
        if (report := self._open[transmission]) and (telegram := transmission.telegram):
            new = (x for x in transmission.hearings.values() if x.radio not in report.places)
            fitting = (each for each in new if each.fits(self._profile, telegram.sub_packets))
            self._learn_places(report, {each.radio: each.place for each in fitting})

    def _learn_places(self, report: Report, places: dict[Radio, Place]) -> None:
        for radio in sorted(places.keys() - report.places.keys(), key=lambda each: each.index):
            for other, theirs in report.places.items():
                self._compare(radio, places[radio], other, theirs)
            report.places[radio] = places[radio]
            radio.heard += 1

    def _compare(self, radio: Radio, ours: Place, other: Radio, theirs: Place) -> None:
        if radio.compare(self._profile, ours, other, theirs):
            for each in self._open:  # The cues so far may have led to the wrong places.
                each.asked -= {radio, other}

    def _is_ready(self, transmission: Transmission) -> bool:
        """Whether it is decoded, and no awaited radio may still turn out to have heard it."""
        if transmission.is_reported or not transmission.telegram:
            return False
        end = transmission.best.time + transmission.end + MAX_SKEW
        return not any(
            radio.is_awaited
            and radio not in transmission.hearings
            and radio not in transmission.asked
            and radio.now < end
            for radio in self.radios
        )

    def _report(self, transmission: Transmission) -> Telegram:
        telegram, first = transmission.telegram, transmission.decoder
        assert telegram and first
        transmission.is_reported = True
        hearings = transmission.hearings
        heard = [
            each for each in hearings.values() if each.fits(self._profile, telegram.sub_packets)
        ]
        heard.sort(key=lambda each: each.radio.index)
        if alone := [each for each in heard if each.telegram]:
            best = max(alone, key=lambda each: each.candidate.estimate.esn0)
            telegram, first = best.telegram or telegram, best.radio
        self.summed += not alone
        self.telegrams += 1
        time = hearings[first].time
        # Until a radio's offset is known, a telegram may be older than it seems.
        doubt = 0.0 if len(first.offsets) == len(self.radios) - 1 else MAX_SKEW
        is_late, self._latest = time < self._latest + doubt, max(self._latest, time)
        frame = Frame(telegram.payload, telegram.sub_packets, (), telegram.fields, is_late)
        return replace(
            telegram,
            time=time,
            fields={**self.mac.open(frame), **frame.fields},
            radios=[HeardBy(each.radio.name, each.candidate.estimate.esn0) for each in heard],
        )

    def _close_old(self) -> None:
        """Drop the soft bits of transmissions whose samples no radio can still bring."""
        now = max(radio.now for radio in self.radios)
        now = min([now, *(radio.now for radio in self.radios if radio.is_awaited)])
        for transmission, report in list(self._open.items()):
            is_held = transmission.telegram and not transmission.is_reported
            if not is_held and transmission.best.time + transmission.end + MAX_SKEW < now:
                del self._open[transmission]
                if report:
                    report.transmission = None
