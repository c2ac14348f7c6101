"""The loop of a running receiver: a source's samples in, telegrams out."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..errors import InputError, RunError
from ..link import ReceiverSettings, Telegram
from ..profiles import Profile
from ..recordings import Chunk, Source
from ..recordings.source import DEAD_AFTER, NO_SAMPLES
from .diagnosis import Diagnosis, advice_on_refusal
from .flow import FlowWatch
from .gaps import ChannelOutsideError, GapFillingReceiver

_GENERAL_REMEDY = "Name another --profile, correct --freq or --rate, or move it with --channel."

_log = logging.getLogger(__name__)


class Station:
    """Runs a receiver on a recording or a radio, for at most `duration` seconds of samples."""

    def __init__(
        self,
        profile: Profile,
        source: Source,
        settings: ReceiverSettings,
        duration: float = math.inf,
    ) -> None:
        self.source = source
        try:
            self.receiver = GapFillingReceiver(profile, source, settings)
        except ChannelOutsideError as refusal:
            advice = advice_on_refusal(profile, source, settings)
            remedy = f"Likely cause: {advice}" if advice else _GENERAL_REMEDY
            raise InputError(f"{refusal} {remedy}") from None
        self.diagnosis = Diagnosis(self.receiver)
        self._flow = FlowWatch()
        self._has_told_fault = False
        self._duration = duration
        #: What ended the run early. The caller reports what came before it, and then raises it.
        self.failure: InputError | RunError | None = None

    @property
    def total_time(self) -> float | None:
        """Seconds of samples that the run will take, where that is known."""
        total = min(self._duration, self.source.duration or math.inf)
        return total if total < math.inf else None

    @property
    def is_flowing(self) -> bool:
        """Whether real samples have just come."""
        return self._flow.is_flowing or not self.source.is_live

    def run(
        self, on_chunk: Callable[[Chunk], None], on_telegram: Callable[[Telegram], None]
    ) -> None:
        """Receive until the samples end or the source is stopped, and then close the source."""

        def deliver(chunk: Chunk, telegrams: list[Telegram]) -> None:
            self.diagnosis.note(chunk, telegrams)
            for telegram in telegrams:
                on_telegram(telegram)

        try:
            for chunk in self._chunks():
                if self.source.is_live:
                    self._watch(chunk)
                on_chunk(chunk)
                deliver(chunk, self.receiver.push(chunk))
        except (InputError, RunError) as error:
            self.failure = error
        self.source.close()
        deliver(Chunk(NO_SAMPLES, self.source.frequencies[-1]), self.receiver.finish())
        if self.failure and not self.receiver.time:
            raise self.failure

    def _watch(self, chunk: Chunk) -> None:
        """A radio without real samples is dead. A pipe may be meant to be silent."""
        if not self.source.is_open:
            return self._flow.restart()
        self._flow.add(chunk.samples, chunk.sample_rate or self.source.sample_rate)
        fault = f"{self._flow.fault} for {DEAD_AFTER:g} s"
        if self.source.is_radio and self._flow.is_dead:
            remedy = "Check its cable and its power, and plug it in again."
            self.source.give_up(RunError(f"the radio {fault}. {remedy}"))
        elif self._flow.fault and len(chunk.samples) and not self._has_told_fault:
            self._has_told_fault = True
            _log.warning("the source %s, up to %.1f s", fault, self.receiver.time)
        return None

    def _chunks(self) -> Iterator[Chunk]:
        seconds = self._duration
        for chunk in self.source.chunks():
            rate = chunk.sample_rate or self.source.sample_rate
            if chunk.lost + len(chunk.samples) >= (left := seconds * rate):
                lost = min(chunk.lost, round(left))
                yield replace(chunk, samples=chunk.samples[: round(left) - lost], lost=lost)
                return
            seconds -= (chunk.lost + len(chunk.samples)) / rate
            yield chunk
