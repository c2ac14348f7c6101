"""The loop of a running receiver: a source's samples in, telegrams out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..errors import InputError, RunError
from ..link import ReceiverSettings, Telegram
from ..profiles import Profile
from ..recordings import Chunk, Source
from ..recordings.source import NO_SAMPLES
from .diagnosis import Diagnosis, advice_on_refusal
from .gaps import ChannelOutsideError, GapFillingReceiver

_GENERAL_REMEDY = "Name another --profile, correct --freq or --rate, or move it with --channel."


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
        self._duration = duration
        #: What ended the run early. The caller reports what came before it, and then raises it.
        self.failure: InputError | RunError | None = None

    @property
    def total_time(self) -> float | None:
        """Seconds of samples that the run will take, where that is known."""
        total = min(self._duration, self.source.duration or math.inf)
        return total if total < math.inf else None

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
                on_chunk(chunk)
                deliver(chunk, self.receiver.push(chunk))
        except (InputError, RunError) as error:
            self.failure = error
        self.source.close()
        deliver(Chunk(NO_SAMPLES, self.source.frequencies[-1]), self.receiver.finish())
        if self.failure and not self.receiver.time:
            raise self.failure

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
