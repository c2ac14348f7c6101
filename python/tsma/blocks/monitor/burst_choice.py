"""Chooses the burst that TS Link Monitor shows, and matches telegrams with their candidates."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bits, Integers
from ...detection.belief import Belief
from ...interference import Role
from ...link import Telegram
from ...link.hits import hit_bursts

_BELIEFS = 64  # Some seconds' worth, for a few detectors.
_ROUNDING = 1e-5  # Seconds, of the time in the PDU of a telegram.
_HOLD = 3.0  # Seconds for which a burst is shown.
_TELLING_SHARE = 0.4  # A burst with this share of its data hit shows best what a detector does.


class ShownBurst(NamedTuple):
    """One burst of a candidate."""

    number: int  #: from 0
    beliefs: list[Belief]  #: of each detector. The first has `variances`, if any has
    telegram: Telegram | None  #: if the candidate was decoded

    @property
    def bits(self) -> Bits | None:
        """(data symbols,): what was sent, if the candidate was decoded."""
        if self.telegram is None:
            return None
        sent = self.telegram.sub_packets.bits[self.number]
        return sent[_burst_roles(self.beliefs[0]) == Role.DATA]


class BurstChooser:
    """Keeps the latest beliefs of all detectors."""

    def __init__(self) -> None:
        self._beliefs: deque[Belief] = deque(maxlen=_BELIEFS)
        self._shown: ShownBurst | None = None
        self._shown_since = -math.inf

    def add(self, belief: Belief) -> None:
        """Take a detector's view of a candidate."""
        self._beliefs.append(belief)

    def with_hits(self, telegram: Telegram) -> Telegram:
        """Add which bursts were hit. A Viterbi Sink cannot tell, since it sees no samples."""
        for belief in self._beliefs:
            if telegram.hit is None and _belongs_to(belief, telegram):
                hit = hit_bursts([belief.windows], telegram.sub_packets.bits)
                return replace(telegram, hit=hit)
        return telegram

    def choose(self, now: float, telegrams: Sequence[Telegram]) -> ShownBurst | None:
        """The burst to show at `now` seconds. It changes only as often as people can follow."""
        shown = self._shown.beliefs[0].time if self._shown else -math.inf
        times = sorted({each.time for each in self._beliefs}, reverse=True)
        now = max([now, *times[:1]])  # Without the band, only the candidates tell the time.
        if times and times[0] > shown and now >= self._shown_since + _HOLD:
            bursts = [self._burst_of(time, telegrams) for time in times if time > shown]
            self._shown, self._shown_since = max(bursts, key=_completeness), now
        elif shown in times:  # Another detector, or the decoder, may have finished with it.
            self._shown = self._burst_of(shown, telegrams)
        return self._shown

    def _burst_of(self, time: float, telegrams: Sequence[Telegram]) -> ShownBurst:
        beliefs = [each for each in self._beliefs if each.time == time]
        beliefs.sort(key=lambda each: (each.variances is None, each.detector))
        windows, variances = beliefs[0].windows, beliefs[0].variances
        if variances is None:
            is_hit = np.abs(windows.data[0]) > 2
        else:
            is_hit = variances[:, windows.roles == Role.DATA] > max(1, 2 * windows.noise[0])
        number = int(np.abs(is_hit.mean(axis=1) - _TELLING_SHARE).argmin())
        telegram = next((each for each in telegrams if _belongs_to(beliefs[0], each)), None)
        return ShownBurst(number, beliefs, telegram)


def _belongs_to(belief: Belief, telegram: Telegram) -> bool:
    if abs(belief.time - telegram.time) >= _ROUNDING:
        return False
    return telegram.sub_packets.bits.shape == (len(belief.llrs), len(_burst_roles(belief)))


def _burst_roles(belief: Belief) -> Integers:
    """Those of the burst's own symbols, without the window's margins."""
    roles = belief.windows.roles
    return roles[~np.isin(roles, [Role.IDLE, Role.MASKED])]


def _completeness(burst: ShownBurst) -> tuple[int, bool, bool]:
    return len(burst.beliefs), burst.telegram is not None, burst.beliefs[0].variances is not None
