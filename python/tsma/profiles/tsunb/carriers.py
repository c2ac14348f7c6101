"""The rules by which a sensor's payload CRC picks its channel and its carrier offset.

A telegram does not say which rule it followed, so the receiver learns that for each sender.
Frequencies are in Hz.
"""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

SYMBOL_RATE = 2380.37109375  #: symbols/s. It is also the step between offsets, in Hz
#: The values of n_co: how many carrier offsets a transmitter chooses from.
CARRIER_OFFSET_COUNTS = (3, 11)

_SENDERS, _TELEGRAMS = 4096, 16  # That are remembered: the last senders, and of each.
_MISFITS = 3  # A rule needs over so many times fewer misfits. A channel is misjudged now and then.
# A rule shows in a steady crystal if under it so many steps from one telegram to the next are
# small, and that share of all. Small is 0.7 ppm, and a quarter of a wrong rule's least step.
_SMALL_STEP, _STEADY_STEPS, _STEADY_SHARE = SYMBOL_RATE / 4, 3, 0.75


class CarrierRule(NamedTuple):
    """One bit of the CRC picks the channel, and the other seven the offset."""

    channel_bit: int  #: the highest in TS-UNB-Lib, and the lowest in the standard
    n_co: int = CARRIER_OFFSET_COUNTS[0]

    def is_on_b(self, crc: int) -> bool:
        """Whether the channel is B, for a sensor that uses both."""
        return bool(crc & self.channel_bit)

    def offset(self, crc: int) -> float:
        """From the channel to the telegram's middle carrier."""
        rest = crc >> 1 if self.channel_bit == 1 else crc & 0x7F
        return (rest % self.n_co - self.n_co // 2) * SYMBOL_RATE


#: Our transmitter follows the first, and a frame's carriers assume it.
LIBRARY_RULE, STANDARD_RULE = CarrierRule(0x80), CarrierRule(0x01)
_RULES = [x._replace(n_co=n) for n in CARRIER_OFFSET_COUNTS for x in (LIBRARY_RULE, STANDARD_RULE)]


class CarrierChoice(NamedTuple):
    """Where one telegram was."""

    crc: int  #: its payload's
    is_on_b: bool
    cfo: float  #: if its sender follows LIBRARY_RULE

    def cfo_under(self, rule: CarrierRule) -> float:
        """The CFO if its sender follows that rule."""
        return self.cfo + LIBRARY_RULE.offset(self.crc) - rule.offset(self.crc)


class CarrierRules:
    """Remembers each sender's last telegrams, and tells its rule from them."""

    def __init__(self) -> None:
        self._choices: dict[Hashable, list[CarrierChoice]] = {}
        self._has_seen_standard = False

    def cfo(self, sender: Hashable, choice: CarrierChoice) -> float:
        """Learn from a telegram, and return its CFO under its sender's rule."""
        choices = [*self._choices.pop(sender, [])[1 - _TELEGRAMS :], choice]
        self._choices[sender] = choices
        if len(self._choices) > _SENDERS:
            del self._choices[next(iter(self._choices))]
        return choice.cfo_under(_steadiest(choices, self._by_channels(choices)))

    def _by_channels(self, choices: Sequence[CarrierChoice]) -> CarrierRule:
        """The rule that the channels show.

        A sensor in the region eu0 stays on A, whatever its rule. So channel A counts for the
        standard's rule only once some sensor has shown that rule on B.
        """
        library, standard = (
            sum(rule.is_on_b(each.crc) != each.is_on_b for each in choices)
            for rule in (LIBRARY_RULE, STANDARD_RULE)
        )
        if library <= _MISFITS * standard:
            return LIBRARY_RULE
        self._has_seen_standard |= any(each.is_on_b for each in choices)
        return STANDARD_RULE if self._has_seen_standard else LIBRARY_RULE


def _steadiest(choices: Sequence[CarrierChoice], usual: CarrierRule) -> CarrierRule:
    """The rule under which the CFO stays put, if there is one, or else the `usual` one."""
    if len(choices) <= _STEADY_STEPS:
        return usual

    def small_steps(rule: CarrierRule) -> int:
        cfos = [each.cfo_under(rule) for each in choices]
        return sum(abs(after - before) < _SMALL_STEP for before, after in pairwise(cfos))

    best = max([usual, *_RULES], key=small_steps)
    is_steady = small_steps(best) >= max(_STEADY_STEPS, _STEADY_SHARE * (len(choices) - 1))
    return best if is_steady else usual
