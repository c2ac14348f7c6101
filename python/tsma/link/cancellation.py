"""Step 8, successive interference cancellation (SIC): subtract a telegram, and search again."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from ..arrays import Bits, Flags, Floats
from ..modem import Candidate, SyncEstimate
from ..modem.channel_stages import ChannelStages
from ..modem.subtraction import Ledger
from ..modem.sync.alignment import AlignedBursts
from ..modem.sync.peaks import OVERLAP_SYMBOLS, SIDELOBE_SYMBOLS
from ..profiles import BurstFormat
from .decoder import Telegram

# Es/N0, in dB, from which a telegram can hide another from the search altogether.
_MASKING_ESN0 = 10.0
_CANCELLED_BY = 33.0  # dB, for a real sender.
_REMEMBERED = 64
_MAX_EXPECTED_ERRORS = 0.3  # In a burst that is cancelled by the detector's own decisions.


class Canceller:
    """Remembers decoded and failed candidates until all that could overlap them has arrived."""

    def __init__(self, channels: list[ChannelStages]) -> None:
        self._channels = channels
        self.ledgers = [Ledger(each.band, each.mirrored) for each in channels]
        self._decoded: list[tuple[Candidate, Bits, Flags]] = []
        self._failed: deque[Candidate] = deque(maxlen=_REMEMBERED)
        self._latest: deque[SyncEstimate] = deque(maxlen=_REMEMBERED)  # Of decoded telegrams.

    @property
    def is_busy(self) -> bool:
        """Whether a telegram waits for its subtraction."""
        return bool(self._decoded)

    def forget(self) -> int:
        """Leave those in the samples. Returns how many of them may hide another."""
        forgotten, self._decoded = self._decoded, []
        return sum(self._may_hide_another(each[0]) for each in forgotten)

    def note(self, candidate: Candidate, telegram: Telegram | None) -> None:
        """Take note of what a candidate turned out to be."""
        if telegram is None:
            self._failed.append(candidate)
        else:
            bits = telegram.sub_packets.bits
            self._latest.append(candidate.estimate)
            self._decoded.append((candidate, bits, np.ones(len(bits), bool)))

    def is_remnant(self, candidate: Candidate) -> bool:
        """Whether it is probably a sidelobe of a far stronger telegram, or what is left of that."""
        own, symbol_rate = candidate.estimate, self._channels[0].profile.symbol_rate
        return any(
            each.pattern == own.pattern
            and abs(each.time - own.time) * symbol_rate <= SIDELOBE_SYMBOLS
            and each.esn0 - own.esn0 > _CANCELLED_BY
            for each in self._latest
        )

    def note_long_frame(self, core: Candidate, llrs: Floats) -> None:
        """Subtract a long frame's core by its LLRs alone: the band forgets it before it ends."""
        self._decoded.append((core, *decisions(self._channels[0].profile.burst_format, llrs)))

    def cancel_extension(
        self, core: Candidate, bursts: AlignedBursts, burst_format: BurstFormat, llrs: Floats
    ) -> None:
        """Take more bursts of a strong long frame out of the way of later candidates."""
        if core.estimate.esn0 >= _MASKING_ESN0:
            self.ledgers[core.channel].subtract(bursts, *decisions(burst_format, llrs))

    def cancel_and_search(self, is_followed: bool) -> Iterator[Candidate]:
        """Yields the candidates that decoded telegrams hid, also those noted meanwhile.

        If another pass will search the whole band, every telegram goes, and none is sought here.
        """
        while due := [each for each in self._decoded if self._is_due(each[0])]:
            self._decoded = [each for each in self._decoded if not self._is_due(each[0])]
            suspects = [each for each in due if is_followed or self._may_hide_another(each[0])]
            for each, bits, which in suspects:
                bursts = AlignedBursts(each.alignment, each.windows)
                self.ledgers[each.channel].subtract(bursts, bits, which)
            for each, *_ in () if is_followed else suspects:
                channel = self._channels[each.channel]
                starts, frequencies = each.alignment.starts[0], each.alignment.frequencies[0]
                peaks = channel.search.search_near(each.estimate.pattern, starts, frequencies)
                yield from channel.find_candidates(peaks)

    def _is_due(self, candidate: Candidate) -> bool:
        channel = self._channels[candidate.channel]
        return candidate.alignment.starts[0, -1] + OVERLAP_SYMBOLS + channel.lag <= channel.band.end

    def _may_hide_another(self, decoded: Candidate) -> bool:
        start = decoded.alignment.starts[0, 0]
        return decoded.estimate.esn0 >= _MASKING_ESN0 or any(
            abs(failed.alignment.starts[0, 0] - start) < OVERLAP_SYMBOLS for failed in self._failed
        )


def decisions(burst_format: BurstFormat, llrs: Floats) -> tuple[Bits, Flags]:
    """The bits of each burst by its LLRs alone, and which bursts are sure enough."""
    expected_errors = ((1 - np.tanh(np.abs(llrs) / 2)) / 2).sum(axis=1)
    return burst_format.assemble(llrs < 0), expected_errors < _MAX_EXPECTED_ERRORS
