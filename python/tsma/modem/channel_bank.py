"""Steps 2 to 4 for all channels: from their bands' samples to candidates and idle samples."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .. import _kernels
from .._kernels import STEP_SYMBOLS
from ..arrays import Bits, Complexes, Flags
from ..interference import IdleSamples
from ..profiles import Extension
from .channel_stages import ChannelStages
from .frontend.coverage import Interval
from .frontend.noise_floor import channel_gains
from .sync.candidate import Candidate
from .tracker import Tracker


@dataclass(frozen=True, eq=False)
class DeframerStep:
    """The output of one step of the deframer.

    Args:
        idle: The idle samples that the step released. All precede the candidates' ends.
        candidates: The candidates that the step found in all channels, by falling evidence.
    """

    idle: IdleSamples
    candidates: list[Candidate]


class ChannelBank:
    """The channels of one pass over the samples, and the decoder's operations on them.

    Times are in symbols. `make_channels` gives new channels whose samples begin at a given time,
    for the first pass or a later one. A bank with a `leader` searches the same frequencies
    as the leader does.
    """

    def __init__(
        self,
        make_channels: Callable[[int, bool], list[ChannelStages]],
        start: int = 0,
        leader: "ChannelBank | None" = None,
    ) -> None:
        self._make_channels = make_channels
        self.channels = make_channels(start, leader is None)
        #: The time at which the input ends. Later samples are padding that flushes the stages.
        self.last_valid = math.inf
        self.threshold_factor = 1.0  #: multiplies the search's usual threshold
        self._leader = leader
        self._offsets: Sequence[Interval] = ()
        self._columns = [channel.searched for channel in self.channels]

    @property
    def start(self) -> int:
        """The time of the oldest sample."""
        return self.channels[0].band.start

    @property
    def end(self) -> int:
        """The time after the last sample."""
        return self.channels[0].band.end

    @property
    def noise_floor(self) -> float:
        """The noise power in a bandwidth of the symbol rate, in the quietest channel."""
        return min(channel.band.floor.quiet for channel in self.channels)

    @property
    def latest_floor(self) -> float:
        """As `noise_floor`, of the last step alone."""
        return min(channel.band.floor.latest for channel in self.channels)

    def narrow(self, offsets: Sequence[Interval]) -> None:
        """From the next step on, search only these offsets from each channel, in Hz."""
        if offsets != self._offsets:
            self._offsets, centres = offsets, self.channels[0].profile.channels
            wanted = [each.around(centre, 0) for each in offsets for centre in centres]
            self._columns = [channel.search.columns(wanted) for channel in self.channels]

    def holds_overlaps_of(self, candidate: Candidate) -> bool:
        """Whether every telegram that could overlap the candidate has arrived in full."""
        last_burst, channel = candidate.alignment.starts[0, -1], self.channels[candidate.channel]
        return last_burst + channel.band.burst_symbols + channel.lag <= self.end

    def subtract(self, candidate: Candidate, bits: Bits, which: Flags) -> None:
        """Subtract bursts from the samples. `bits`: (bursts, symbols). `which`: (bursts,)."""
        self.channels[candidate.channel].ledger.subtract(candidate, bits, which)

    def search_near(self, subtracted: Candidate) -> list[Candidate]:
        """Search again at the place of a telegram that has been subtracted."""
        channel = self.channels[subtracted.channel]
        place = subtracted.estimate.pattern, *subtracted.alignment.place
        return channel.find_candidates(channel.front_end.search_near(*place, self.threshold_factor))

    def synchronize_as_fading(self, static: Candidate) -> Candidate | None:
        """Synchronize a candidate again, on the assumption that its sender moves."""
        channel = self.channels[static.channel]
        bursts = channel.synchronizer.under_fading(*static.alignment.place)
        return channel.candidate(bursts, static.estimate.pattern) if bursts else None

    def track(self, core: Candidate, extension: Extension) -> Tracker:
        """Begin to follow the extension bursts of a long frame."""
        return Tracker(self.channels[core.channel], core, extension)

    def follower(self) -> "ChannelBank":
        """Make the bank of the next pass, which takes the samples that leave this bank."""
        return ChannelBank(self._make_channels, self.start, self._leader or self)

    def hand_over(self, follower: "ChannelBank") -> DeframerStep | None:
        """Feed this bank's oldest step to the follower. None if the follower has that step."""
        if follower.end > self.start:
            return None
        pairs = zip(self.channels, follower.channels, strict=True)
        return follower.advance([ours.ledger.hand_over(theirs.ledger) for ours, theirs in pairs])

    def advance(self, bands: Sequence[Complexes]) -> DeframerStep:
        """Run steps 2 to 4 on one step of each channel's samples."""
        for channel, samples in zip(self.channels, bands, strict=True):
            channel.band.kernel.overwrite_oldest_step(samples)
        self.begin_step(None)
        return self.complete_step()

    def begin_step(self, channelizer: _kernels.Channelizer | None) -> None:
        """Let other cores begin steps 1 to 3. Until `complete_step`, use only the properties."""
        leader = self._leader or self
        gains = channel_gains([channel.band.floor for channel in self.channels])
        for index, channel in enumerate(self.channels):
            channel.band.kernel.set_channel_gain(gains[index])
            channel.narrow(leader._columns[index])
            channel.front_end.start(channelizer, index, leader.last_valid, self.threshold_factor)

    def complete_step(self) -> DeframerStep:
        """Help with the step that has begun, and synchronize its peaks."""
        candidates = []
        for channel in self.channels:
            peaks = channel.front_end.finish()
            channel.band.note_step()
            candidates += channel.find_candidates(peaks)
        # A strong telegram may also decode from its faint image in another channel.
        candidates.sort(key=lambda candidate: -candidate.alignment.evidence[0])
        return DeframerStep(self.release_idle(self.end), candidates)

    def drain(self) -> Iterator[None]:
        """Append silence until the held samples have left. Yields after each step."""
        end, band = self.end, self.channels[0].band
        silence = np.zeros(STEP_SYMBOLS * band.samples_per_symbol, np.complex64)
        while self.start + STEP_SYMBOLS < end:
            for channel in self.channels:
                channel.band.append(silence)
            yield

    def release_idle(self, now: float) -> IdleSamples:
        """The idle samples that the search has passed by the time `now`."""
        released = [channel.release_idle(now) for channel in self.channels]
        samples, frequencies = zip(*released, strict=True)
        return IdleSamples(np.concatenate(samples), np.concatenate(frequencies))
