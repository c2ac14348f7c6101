"""Steps 2 to 4 for all channels: from their bands' samples to candidates and idle samples."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Complexes
from ..interference import IdleSamples
from ..threads import side_by_side
from .channel_stages import ChannelStages
from .frontend.channelizer import STEP_SYMBOLS, is_wide
from .frontend.noise_floor import level_channels
from .sync.candidate import Candidate


@dataclass(frozen=True, eq=False)
class DeframerStep:
    """What one step yields. The idle samples all precede the candidates' ends."""

    idle: IdleSamples
    candidates: list[Candidate]


class ChannelBank:
    """`make_channels` gives new channels whose samples begin at a time, in symbols."""

    def __init__(
        self,
        make_channels: Callable[[int], list[ChannelStages]],
        start: int = 0,
        leader: "ChannelBank | None" = None,
    ) -> None:
        self._make_channels = make_channels
        self.channels = make_channels(start)
        #: The time from which the samples are only the silence that brings out the last telegrams.
        self.last_valid = math.inf
        self._leader = leader

    @property
    def start(self) -> int:
        """The time of the oldest sample."""
        return self.channels[0].band.start

    @property
    def end(self) -> int:
        """The time after the last sample."""
        return self.channels[0].band.end

    def follower(self) -> "ChannelBank":
        """Another bank, for the samples that leave this one."""
        return ChannelBank(self._make_channels, self.start, self._leader or self)

    def advance(self, bands: Sequence[Complexes]) -> DeframerStep:
        """Take a step of each channel's samples."""
        level_channels([channel.band.floor for channel in self.channels])
        jobs, leader = [], self._leader or self
        for channel, samples, leading in zip(self.channels, bands, leader.channels, strict=True):
            channel.search.searched = leading.search.searched
            jobs.append(partial(channel.advance, samples, leader.last_valid))
        candidates = [x for each in side_by_side(jobs, is_wide(len(bands[0]))) for x in each]
        return DeframerStep(self.release_idle(self.end), candidates)

    def drain(self) -> Iterator[None]:
        """Push the samples that are held out with silence, a step for each that is yielded."""
        end, band = self.end, self.channels[0].band
        silence = np.zeros(STEP_SYMBOLS * band.samples_per_symbol, np.complex64)
        while self.start + STEP_SYMBOLS < end:
            for channel in self.channels:
                channel.band.append(silence)
            yield

    def release_idle(self, now: float) -> IdleSamples:
        """Those that the search has passed by then."""
        released = [(each.band, *each.idle_tap.release(now)) for each in self.channels]
        return IdleSamples(
            np.concatenate([samples for _, samples, _ in released]),
            np.concatenate([band.hertz(frequencies) for band, _, frequencies in released]),
        )
