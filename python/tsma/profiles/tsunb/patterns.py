"""TS-UNB's hop patterns: carrier numbers from 0 to 24, and gaps in symbols from start to start."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Integers

CORE_BURSTS = 24
LOW_LATENCY_GROUP = 3

# In groups 1 and 2, bursts come in threes on carriers c, c + 16 and c + 8, with fixed gaps inside.
# A pattern is the eight values of c, and the seven gaps between the threes.
_INNER_GAPS = {1: (330, 387), 2: (373, 319)}
_THREES = {
    1: (
        ((5, 6, 1, 0, 7, 4, 3, 2), (388, 354, 356, 432, 352, 467, 620)),
        ((4, 1, 0, 6, 7, 2, 5, 3), (435, 409, 398, 370, 361, 472, 522)),
        ((4, 3, 6, 7, 0, 5, 2, 1), (356, 439, 413, 352, 485, 397, 444)),
        ((6, 2, 7, 0, 1, 4, 5, 3), (352, 382, 381, 365, 595, 604, 352)),
        ((7, 4, 3, 2, 6, 0, 1, 5), (380, 634, 360, 393, 352, 373, 490)),
        ((3, 6, 2, 0, 7, 1, 4, 5), (364, 375, 474, 355, 478, 464, 513)),
        ((3, 1, 5, 7, 0, 2, 6, 4), (472, 546, 501, 356, 359, 359, 364)),
        ((0, 6, 3, 2, 4, 7, 5, 1), (391, 468, 512, 543, 354, 391, 368)),
    ),
    2: (
        ((4, 0, 3, 5, 1, 7, 2, 6), (545, 443, 349, 454, 578, 436, 398)),
        ((3, 7, 2, 5, 4, 0, 1, 6), (371, 410, 363, 354, 379, 657, 376)),
        ((6, 0, 1, 4, 3, 5, 2, 7), (414, 502, 433, 540, 428, 467, 409)),
        ((3, 1, 4, 5, 2, 7, 6, 0), (396, 516, 631, 471, 457, 416, 354)),
        ((5, 2, 0, 6, 7, 1, 4, 3), (655, 416, 367, 400, 415, 342, 560)),
        ((1, 3, 4, 6, 7, 5, 2, 0), (370, 451, 465, 593, 545, 380, 365)),
        ((5, 1, 2, 4, 3, 0, 6, 7), (393, 374, 344, 353, 620, 503, 546)),
        ((3, 6, 5, 1, 7, 2, 0, 4), (367, 346, 584, 579, 519, 351, 486)),
    ),
}
_LOW_LATENCY = (
    (1, 5, 4, 3, 2, 17, 21, 20, 19, 18, 9, 13, 12, 11, 10, 6, 0, 7, 22, 16, 23, 14, 8, 15),
    (66, 66, 66, 66, 66, 66, 66, 66, 66, 123, 66, 66, 66, 66, 60, 66, 66, 198, 66, 66, 255, 66, 66),
)

#: The patterns that a sensor takes in turn, by its packet counter.
PATTERN_CYCLE = (1, 2, 3, 4, 1, 2, 3, 4, 5, 1, 2, 3, 4, 5, 6)


class CorePattern(NamedTuple):
    """One of the 17 patterns of the core frame. Groups and numbers count from 1."""

    group: int
    number: int
    carriers: Integers  #: (24,)
    gaps: Integers  #: (23,)


def _core_patterns() -> Iterator[CorePattern]:
    for group, table in _THREES.items():
        for number, (firsts, outer_gaps) in enumerate(table, 1):
            carriers = np.add.outer(firsts, (0, 16, 8)).ravel()
            gaps = np.ravel([(*_INNER_GAPS[group], gap) for gap in (*outer_gaps, 0)])[:-1]
            yield CorePattern(group, number, carriers, gaps)
    yield CorePattern(LOW_LATENCY_GROUP, 1, *map(np.array, _LOW_LATENCY))


CORE_PATTERNS = tuple(_core_patterns())


def extension_hops(
    header_crc: int, payload_crc: int, group: int, count: int
) -> tuple[Integers, Integers]:
    """The carriers of `count` extension bursts, and the gap before each."""
    register = 0x8000 | header_crc << 8 | payload_crc
    registers = np.empty(count, int)
    for burst in range(count):
        register = register >> 1 ^ (register & 1) * 0xB4F3
        registers[burst] = register
    least_gap = 66 if group == LOW_LATENCY_GROUP else 337
    return (registers >> 8) % 25, least_gap + registers % 128
