"""Tells a telegram that another radio has decoded already from a sender's repetition."""

import math
from dataclasses import dataclass

from .offset import Place
from .radio import Radio
from .receiver import MAX_SKEW

_REMEMBERED = 300.0  # Seconds. A stalled pipe may bring its samples minutes late.
_REPETITIONS = 256  # Of one payload.


@dataclass(eq=False, slots=True)
class Report:
    """A decoded transmission, as it is remembered once its soft bits have gone."""

    time: float  #: the common time, as it seemed at first
    pattern: int
    places: dict[Radio, Place]  #: at each radio that has heard it
    decoders: set[Radio]  #: the radios that have decoded it alone


class Reports:
    """The latest decoded transmissions, by payload. A telegram lasts `duration` seconds."""

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._by_payload: dict[bytes, list[Report]] = {}

    def add(self, payload: bytes, report: Report) -> None:
        """Remember another."""
        earlier = self._by_payload.pop(payload, [])
        self._by_payload[payload] = [*earlier[1 - _REPETITIONS :], report]
        while abs(report.time - next(iter(self._by_payload.values()))[-1].time) > _REMEMBERED:
            del self._by_payload[next(iter(self._by_payload))]

    def find(self, payload: bytes, new: Report) -> Report | None:
        """The earlier report of the same transmission, if there is one.

        Two that one radio has decoded are never the same, so none of its telegrams is held back.
        """
        earlier = self._by_payload.get(payload, [])
        distances = {
            each: self._distance(each, new, is_repeated=len(earlier) > 1)
            for each in earlier
            if each.pattern == new.pattern and not each.decoders & new.decoders
        }
        nearest = min(distances, key=distances.__getitem__, default=None)
        return nearest if nearest and distances[nearest] < math.inf else None

    def _distance(self, old: Report, new: Report, is_repeated: bool) -> float:
        """Seconds between the two, or infinity if they are too far apart to be the same."""
        near = self._duration / 2
        if both := old.places.keys() & new.places.keys():
            apart = min(abs(old.places[each].time - new.places[each].time) for each in both)
            return apart if apart < near else math.inf
        by_offset, roughly = [], []
        for radio, (ours, _) in old.places.items():
            for other, (theirs, _) in new.places.items():
                if offset := radio.offsets.get(other):
                    by_offset.append(abs(offset.time_of(ours) - theirs))
                roughly.append(abs(radio.common_time(ours) - other.common_time(theirs)))
                roughly.append(abs(radio.rough_time(ours) - other.rough_time(theirs)))
        # A radio may lose samples unnoticed. So a known offset decides only among repetitions.
        if by_offset and is_repeated and min(by_offset) < near:
            return min(by_offset)
        apart = min(by_offset + roughly)
        return (
            near + apart if apart < (near if by_offset and is_repeated else MAX_SKEW) else math.inf
        )
