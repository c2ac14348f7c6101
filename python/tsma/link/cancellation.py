"""Step 8, successive interference cancellation (SIC): subtract a telegram, and search again."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Bits, Flags, Floats
from ..modem import SIDELOBE_SYMBOLS, Candidate, ChannelBank, SyncEstimate
from ..profiles import BurstFormat, Profile
from .decoder import Telegram

#: Es/N0, in dB, from which a telegram can hide another from the search altogether.
MASKING_ESN0 = 10.0

_CANCELLATION_DEPTH = 33.0  # dB by which subtraction weakens the telegram of a real sender.
_REMEMBERED = 64  # Candidates.
_MAX_EXPECTED_ERRORS = 0.3  # Bits, in a burst that is subtracted before it is decoded.


class _Pending(NamedTuple):
    """A telegram that waits to be subtracted."""

    candidate: Candidate
    bits: Bits  #: (bursts, symbols)
    is_sure: Flags  #: (bursts,): only these bursts are subtracted


class Canceller:
    """Subtracts each decoded telegram from a bank, once all that could overlap it has arrived."""

    def __init__(self, profile: Profile, bank: ChannelBank) -> None:
        self._profile, self._bank = profile, bank
        self._waiting: list[_Pending] = []
        self._failed: deque[Candidate] = deque(maxlen=_REMEMBERED)
        self._decoded: deque[SyncEstimate] = deque(maxlen=_REMEMBERED)

    @property
    def is_busy(self) -> bool:
        """Whether a telegram waits to be subtracted."""
        return bool(self._waiting)

    def skip_waiting(self) -> int:
        """Leave the waiting telegrams in the samples. Returns how many may hide another."""
        skipped, self._waiting = self._waiting, []
        return sum(self._may_hide_another(pending.candidate) for pending in skipped)

    def add(self, candidate: Candidate, telegram: Telegram | None) -> None:
        """Record a candidate's telegram, or None if it failed or was a duplicate."""
        if telegram is None:
            self._failed.append(candidate)
        else:
            bits = telegram.sub_packets.bits
            self._decoded.append(candidate.estimate)
            self._waiting.append(_Pending(candidate, bits, np.ones(len(bits), bool)))

    def add_undecoded(self, core: Candidate, llrs: Floats) -> None:
        """Subtract a long frame's core by its LLRs, while the bank still holds those samples."""
        self._waiting.append(_Pending(core, *hard_decisions(self._profile.burst_format, llrs)))

    def is_remnant(self, candidate: Candidate) -> bool:
        """Whether a candidate is probably a sidelobe or a residue of a far stronger telegram."""
        weak = candidate.estimate
        return any(
            strong.pattern == weak.pattern
            and abs(strong.time - weak.time) * self._profile.symbol_rate <= SIDELOBE_SYMBOLS
            and strong.esn0 - weak.esn0 > _CANCELLATION_DEPTH
            for strong in self._decoded
        )

    def cancel_all(self) -> None:
        """Subtract every telegram that is due, for a later pass that searches the whole band."""
        for pending in self._take_due():
            self._bank.subtract(*pending)

    def cancel_and_search(self) -> Iterator[Candidate]:
        """Subtract the telegrams that may hide another, and yield the candidates under them.

        Telegrams that the caller adds meanwhile are subtracted in turn.
        """
        while due := self._take_due():
            hiding = [pending for pending in due if self._may_hide_another(pending.candidate)]
            for pending in hiding:
                self._bank.subtract(*pending)
            for pending in hiding:
                yield from self._bank.search_near(pending.candidate)

    def _take_due(self) -> list[_Pending]:
        is_due, waiting = self._bank.holds_overlaps_of, self._waiting
        self._waiting = [pending for pending in waiting if not is_due(pending.candidate)]
        return [pending for pending in waiting if is_due(pending.candidate)]

    def _may_hide_another(self, decoded: Candidate) -> bool:
        return decoded.estimate.esn0 >= MASKING_ESN0 or any(
            abs(failed.start - decoded.start) < self._profile.burst_format.length
            for failed in self._failed
        )


def hard_decisions(burst_format: BurstFormat, llrs: Floats) -> tuple[Bits, Flags]:
    """The (bursts, symbols) bits by the signs of the LLRs, and which bursts are probably right."""
    expected_errors = ((1 - np.tanh(np.abs(llrs) / 2)) / 2).sum(axis=1)
    return burst_format.assemble(llrs < 0), expected_errors < _MAX_EXPECTED_ERRORS
