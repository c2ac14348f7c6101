"""TS Deframer."""

import itertools
from collections.abc import Iterator
from functools import partial

from .. import modem
from ..arrays import Complexes
from ..detection import DEFAULT_L_ADD
from ..modem.deframer import DEFAULT_TOLERANCE_PPM
from ..profiles import get_profile
from .base.messages import StepPosition, candidate_pdu, idle_pdu
from .base.stream_sink import StreamSink


class Deframer(StreamSink):
    """IQ in; PDUs out at `candidates`, and at `idle` for the trainer.

    `channel_offset` is where the profile's centre frequency lies in the samples, in Hz from their
    middle. `tolerance_ppm` is the largest carrier error that is searched. `mirrored` reverses the
    sign of each burst's deviation, and `swap_iq` exchanges I and Q.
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
    ) -> None:
        super().__init__("TS Deframer", outputs=["candidates", "idle"])
        air = get_profile(profile, code_rate)
        self._new_deframer = partial(
            modem.Deframer,
            air,
            sample_rate,
            channel_offset,
            tolerance_ppm,
            l_add,
            mirrored,
            swap_iq,
        )
        self._steps = itertools.count()
        self.reset()

    @property
    def counts(self) -> dict[str, int]:
        """As the fields of the same names in `link.ReceiverCounts`."""
        channels = self._deframer.channels
        return {
            "samples": self._deframer.samples,
            "blanked": self._deframer.blanked,
            "peaks": sum(each.search.peak_count for each in channels),
            "mirrored_peaks": sum(each.mirror_probe.mirrored_peaks for each in channels),
            "candidates": self._candidates,
        }

    def reset(self) -> None:
        self._deframer = self._new_deframer()
        self._candidates = 0

    def push(self, samples: Complexes) -> None:
        self._report(self._deframer.push(samples))

    def finish(self) -> None:
        self._report(self._deframer.finish())

    def _report(self, steps: Iterator[modem.DeframerStep]) -> None:
        for step in steps:
            number, found = next(self._steps), len(step.candidates)
            self._candidates += found
            # Candidates go first, so a detector has them all when their step's model arrives.
            for count, each in enumerate(step.candidates, 1):
                position = StepPosition(number, last=count == found)
                self.publish("candidates", candidate_pdu(each.windows, each.estimate, position))
            if self.has_subscribers("idle"):
                self.publish("idle", idle_pdu(step.idle, number, found))
