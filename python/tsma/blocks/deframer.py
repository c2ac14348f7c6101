"""TS Deframer."""

import itertools
import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from .. import modem
from ..arrays import Complexes
from ..detection import DEFAULT_L_ADD
from ..errors import InputError
from ..link import ReceiverSettings
from ..link.settings import make_deframer
from ..modem.deframer import DEFAULT_TOLERANCE_PPM
from ..pdus import StepPosition, candidate_pdu, idle_pdu
from ..recordings import Chunk
from ..station.stream.settings import StreamSettings
from ..station.timeline import Timeline
from .base.parameters import with_setters
from .base.receiving_block import CHANGEABLE, ReceivingBlock

_log = logging.getLogger(__name__)


@with_setters(*CHANGEABLE)
class Deframer(ReceivingBlock):
    """IQ in; PDUs out at `candidates`, and at `idle` for the trainer.

    `channel_offset` is where the profile's centre frequency lies in the samples, in Hz from their
    middle. `tolerance_ppm` is the largest carrier error that is searched. `mirrored` reverses the
    sign of each burst's deviation, and `swap_iq` exchanges I and Q. With `from_tags`, the stream's
    first tags replace `sample_rate` and `channel_offset`.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: str = "paper",
        code_rate: str = "1/3",
        channel_offset: float = 0.0,
        tolerance_ppm: float = DEFAULT_TOLERANCE_PPM,
        l_add: int = DEFAULT_L_ADD,
        mirrored: bool = False,
        swap_iq: bool = False,
        from_tags: bool = False,
    ) -> None:
        receiver = ReceiverSettings(
            tolerance_ppm=tolerance_ppm, l_add=l_add, mirrored=mirrored, swap_iq=swap_iq
        )
        settings = StreamSettings(sample_rate, channel_offset, profile, code_rate, receiver)
        super().__init__("TS Deframer", ["candidates", "idle"], settings, from_tags)
        self._steps = itertools.count()

    @property
    def counts(self) -> dict[str, int]:
        """As the fields of the same names in `link.ReceiverCounts`."""
        totals = self._tally.copy()
        if deframer := self._deframer:
            totals.update(deframer.counts)
        return dict(totals)

    def prepare(self, settings: StreamSettings) -> None:
        self._deframer: modem.Deframer | None = _make_deframer(settings)
        self._timeline = Timeline(settings.sample_rate, settings.air.duration)
        self._tally = Counter(candidates=0)

    def apply(self, settings: StreamSettings) -> None:
        self.finish()
        was_deaf = not self._deframer
        self._deframer, self._tally = None, Counter(self.counts)
        self._timeline = Timeline(settings.sample_rate, settings.air.duration, self._timeline.time)
        try:
            self._deframer = _make_deframer(settings)
        except InputError as error:
            if not was_deaf:
                _log.warning(
                    "TS Deframer: %s. Correct Profile, Sample Rate or Channel Offset.", error
                )

    def push(self, samples: Complexes, lost: int) -> None:
        chunk = Chunk(samples, 0.0, lost)
        if not self._deframer:
            self._timeline.skip(chunk)
            return
        for piece in self._timeline.pieces(chunk):
            self._report(self._deframer.push(piece))

    def finish(self) -> None:
        if self._deframer and self._deframer.samples:
            self._report(self._deframer.finish())

    def _report(self, steps: Iterator[modem.DeframerStep]) -> None:
        for step in steps:
            number, found = next(self._steps), len(step.candidates)
            self._tally["candidates"] += found
            # Candidates go first, so a detector has them all when their step's model arrives.
            for count, each in enumerate(step.candidates, 1):
                position = StepPosition(number, last=count == found)
                time = self._timeline.source_time(each.estimate.time)
                estimate = replace(each.estimate, time=time)
                self.publish("candidates", candidate_pdu(each.windows, estimate, position))
            if self.subscribers("idle"):
                self.publish("idle", idle_pdu(step.idle, number, found))


def _make_deframer(settings: StreamSettings) -> modem.Deframer:
    return make_deframer(
        settings.air, settings.sample_rate, settings.channel_offset, settings.receiver
    )
