"""TS Deframer."""

import itertools
import logging
from collections.abc import Iterable
from dataclasses import replace

from ..advice import Advice
from ..link import ReceiverSettings, make_deframer
from ..modem import DeframerStep
from ..outputs.band_view import BandView, BandViewer
from ..pdus import StepPosition, candidate_pdu, idle_pdu
from ..profiles import ProfileSource
from ..recordings import Chunk
from ..station import GapFiller, Setup
from ..units import decibels
from .base.parameters import LABELS
from .base.receiving_block import ReceivingBlock, block_setup, with_remedy, with_setters

_log = logging.getLogger(__name__)


@with_setters()
class Deframer(ReceivingBlock):
    """IQ in; PDUs out at `candidates`, at `idle` for the trainer, and at `monitor`.

    Args:
        sample_rate: In S/s.
        profile: The air interface: a name such as "tsunb-eu1", a TOML file, or a Profile.
        code_rate: One of that profile's code rates.
        channel_offset: Where the profile's centre frequency lies, in Hz from the samples' middle.
        tolerance_ppm: The largest carrier error that is searched.
        l_add: How many idle symbols a window has to either side of its burst.
        mirrored: Whether the sign of each burst's deviation is reversed.
        swap_iq: Whether I and Q are exchanged in the samples.
        from_tags: Whether the stream's first tags replace `sample_rate` and `channel_offset`.
    """

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: ProfileSource = "paper",
        code_rate: str = "1/3",
        channel_offset: float = 0.0,
        tolerance_ppm: float = ReceiverSettings.tolerance_ppm,
        l_add: int = ReceiverSettings.l_add,
        mirrored: bool = False,
        swap_iq: bool = False,
        from_tags: bool = False,
    ) -> None:
        settings = ReceiverSettings(
            tolerance_ppm=tolerance_ppm, l_add=l_add, mirrored=mirrored, swap_iq=swap_iq
        )
        setup = block_setup(sample_rate, profile, code_rate, channel_offset, settings)
        super().__init__("TS Deframer", ["candidates", "idle", "monitor"], setup, from_tags)
        self._steps = itertools.count()

    @property
    def counts(self) -> dict[str, int]:
        """As the fields of the same names in `link.ReceiverCounts`."""
        return {"candidates": self._candidates, **self._filler.totals}

    def prepare(self, setup: Setup) -> Advice | None:
        self._filler, self._candidates = GapFiller(setup, make_deframer), 0
        self._filler.restart(setup)
        self._viewer = BandViewer(setup)
        return self._filler.refusal

    def apply(self, setup: Setup) -> None:
        self._publish_steps(self._filler.drain())
        was_refused = self._filler.refusal
        self._filler.restart(setup)
        self._viewer = BandViewer(setup)
        if self._filler.refusal and not was_refused:
            _log.warning("TS Deframer: %s", LABELS.words(with_remedy(self._filler.refusal)))

    def push(self, chunk: Chunk) -> None:
        chunk = self._filler.unswapped(chunk)
        self.show(lambda: self._view(chunk))
        self._publish_steps(self._filler.feed(chunk))

    def finish(self) -> None:
        super().finish()
        self._publish_steps(self._filler.drain())

    def _view(self, chunk: Chunk) -> BandView:
        floor = self._filler.stage.bank.noise_floor if self._filler.stage else 0.0
        view = self._viewer.view(chunk, self._filler.time)
        return replace(view, floor=decibels(floor) if floor else None)

    def _publish_steps(self, steps: Iterable[DeframerStep]) -> None:
        for step in steps:
            number, found = next(self._steps), len(step.candidates)
            self._candidates += found
            # Candidates go first, so a detector has them all when their step's model arrives.
            for count, candidate in enumerate(step.candidates, 1):
                position = StepPosition(number, last=count == found)
                time = self._filler.timeline.source_time(candidate.estimate.time)
                estimate = replace(candidate.estimate, time=time)
                self.publish("candidates", candidate_pdu(candidate.windows, estimate, position))
            if self.subscribers("idle"):
                self.publish("idle", idle_pdu(step.idle, number, found))
