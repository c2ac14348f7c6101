"""What the radios have heard of one transmission."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import TINY, Floats
from ...profiles import Profile, SubPackets
from ..candidates import Attempt
from ..decoder import Telegram
from ..plausibility import explained_bits
from .offset import Place
from .radio import Radio

# A radio has heard a telegram if that makes its LLRs likelier than random data do, by so many bits.
_HEARD_BITS = 10.0


class Hearing:
    """One radio's candidate, which it has found itself or at a cue."""

    def __init__(self, radio: Radio, attempt: Attempt) -> None:
        assert radio.receiver
        self.radio, self.receiver = radio, radio.receiver
        self.candidate, self.telegram = attempt.candidate, attempt.telegram
        self.core, self.long_frame = attempt.detected.core(), attempt.long_frame
        self.cue = radio.cue_from(attempt.candidate)
        self.place = Place(float(self.cue.times.mean()), float(self.cue.carriers.mean()))

    @property
    def time(self) -> float:
        """The common time of its first burst."""
        return self.radio.common_time(float(self.cue.times[0]))

    def likeness(self, other: "Hearing") -> float:
        """By how many standard deviations their bits agree better than by chance."""
        products = self._soft_signs * other._soft_signs
        return float(products.sum() / (np.sqrt(products @ products) + TINY))

    def fits(self, profile: Profile, sent: SubPackets) -> bool:
        """Whether it holds those bursts, however weakly."""
        llrs = self.core.llrs()
        data = sent.bits[: len(llrs), profile.burst_format.training == 0]
        return bool(self.telegram or explained_bits(llrs, data).sum() > _HEARD_BITS)

    @cached_property
    def _soft_signs(self) -> Floats:
        return np.tanh(self.core.llrs().ravel() / 2)


@dataclass(eq=False)
class Transmission:
    """It is open for more hearings until the radios' samples of it have gone."""

    hearings: dict[Radio, Hearing]
    pattern: int
    end: float  #: seconds from its first burst to its last, as far as that is known
    asked: set[Radio] = field(default_factory=set)  #: the radios that have been cued
    tried: set[Hearing] = field(default_factory=set)  #: those whose LLRs have failed together
    is_long: bool = False  #: whether the header in their sum announces more bursts
    tried_long: set[Hearing] = field(default_factory=set)  #: as `tried`, with those bursts
    telegram: Telegram | None = None  #: once it is decoded, with the figures of the radio `decoder`
    decoder: Radio | None = None
    is_reported: bool = False

    @property
    def best(self) -> Hearing:
        """The hearing with the highest Es/N0."""
        return max(self.hearings.values(), key=lambda each: each.candidate.estimate.esn0)
