"""Telegrams that collide: cancel the one that was decoded, and look behind it."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from ..arrays import Bits, Flags, Floats
from ..modem import Candidate, Deframer
from ..modem.acquisition import Bursts
from ..modem.search import OVERLAP_SYMBOLS
from ..profiles import BurstFormat
from .decoder import Telegram

# Es/N0, in dB, from which a telegram can hide another from the search altogether.
_MASKING_ESN0 = 10.0
_REMEMBERED_FAILURES = 64
_MAX_EXPECTED_ERRORS = 0.3  # In a burst that is cancelled by the detector's own decisions.


class Collisions:
    """Remembers decoded and failed candidates until all that could overlap them has arrived."""

    def __init__(self, deframer: Deframer) -> None:
        self._deframer = deframer
        self._decoded: list[tuple[Candidate, Bits, Flags]] = []
        self._failed: deque[Candidate] = deque(maxlen=_REMEMBERED_FAILURES)

    def note(self, candidate: Candidate, telegram: Telegram | None) -> None:
        """Take note of what a candidate turned out to be."""
        if telegram is None:
            self._failed.append(candidate)
        else:
            bits = telegram.sub_packets.bits
            self._decoded.append((candidate, bits, np.ones(len(bits), bool)))

    def note_long_frame(self, core: Candidate, llrs: Floats) -> None:
        """A long frame outlasts the band's memory, so its bursts go before it is decoded."""
        self._decoded.append((core, *_decisions(self._deframer.profile.burst_format, llrs)))

    def cancel_extension(
        self, core: Candidate, bursts: Bursts, burst_format: BurstFormat, llrs: Floats
    ) -> None:
        """Take more bursts of a strong long frame out of the way of later candidates."""
        if core.sighting.esn0 >= _MASKING_ESN0:
            self._deframer.watches[core.channel].cancel(bursts, *_decisions(burst_format, llrs))

    def uncover(self) -> Iterator[Candidate]:
        """Yields what lay behind decoded telegrams, also behind those noted meanwhile."""
        while due := [each for each in self._decoded if self._is_due(each[0])]:
            self._decoded = [each for each in self._decoded if not self._is_due(each[0])]
            suspects = [each for each in due if self._may_hide_another(each[0])]
            for candidate, bits, which in suspects:
                bursts = candidate.alignment, candidate.windows
                self._deframer.watches[candidate.channel].cancel(bursts, bits, which)
            for candidate, *_ in suspects:
                yield from self._deframer.watches[candidate.channel].search_behind(candidate)

    def _is_due(self, candidate: Candidate) -> bool:
        watch = self._deframer.watches[candidate.channel]
        return candidate.alignment.starts[0, -1] + OVERLAP_SYMBOLS + watch.lag <= watch.band.end

    def _may_hide_another(self, decoded: Candidate) -> bool:
        start = decoded.alignment.starts[0, 0]
        return decoded.sighting.esn0 >= _MASKING_ESN0 or any(
            abs(failed.alignment.starts[0, 0] - start) < OVERLAP_SYMBOLS for failed in self._failed
        )


def _decisions(burst_format: BurstFormat, llrs: Floats) -> tuple[Bits, Flags]:
    """The bits of each burst by its LLRs alone, and which bursts are sure enough."""
    expected_errors = ((1 - np.tanh(np.abs(llrs) / 2)) / 2).sum(axis=1)
    return burst_format.assemble(llrs < 0), expected_errors < _MAX_EXPECTED_ERRORS
