"""Relates the radios' times to a second or two, by their samples' dates or by their arrival."""

import logging
import math
import time
from collections.abc import Sequence

from ...link.combining import Radio
from ...recordings import Chunk, Source

# Seconds by which a live radio may trail the others before it is taken to have lost samples. The
# buffers of rtl_tcp and of a pipe hold about one.
_MAX_LAG = 2.0
_CATCHING_UP = 1.0  # Seconds of its samples for which it must trail, with none of them waiting.
_JUST_NOW = 30.0  # Seconds. A pipe's samples with a date as recent as this come at their real pace.

_log = logging.getLogger(__name__)


class RoughTime:
    """Moves each of the `radios` in the common time, before it is given a chunk."""

    def __init__(self, radios: Sequence[Radio]) -> None:
        self.paced: set[Radio] = set()  #: those whose samples come as they are made
        self._radios = radios
        self._trailed = dict.fromkeys(radios, 0.0)  # Seconds of samples.
        self._origin: float | None = None  # The date of the common time 0.
        self._longest = 0.0  # Seconds of the longest dated recording so far.
        self._misdated: set[Radio] = set()

    def place(self, radio: Radio, source: Source, chunk: Chunk) -> None:
        """Take the radio's next chunk."""
        if not len(chunk.samples) and not chunk.follows_gap:
            return
        is_fresh = chunk.timestamp and abs(chunk.timestamp - time.time()) < _JUST_NOW
        if source.is_radio or (source.is_live and is_fresh):
            self.paced.add(radio)
        if radio in self.paced:
            self._by_arrival(radio, source, chunk)
        elif chunk.timestamp and radio not in self._misdated:
            lost = chunk.lost / (chunk.sample_rate or source.sample_rate)
            self._by_date(radio, source, chunk.timestamp - lost, chunk.follows_break)

    def _by_arrival(self, radio: Radio, source: Source, chunk: Chunk) -> None:
        """Samples that have just come are as late as any. Samples are lost, and never gained."""
        seconds = chunk.span / (chunk.sample_rate or source.sample_rate)
        lag = max(each.now for each in self.paced) - radio.now - seconds
        is_trailing = lag > _MAX_LAG and not source.backlog
        self._trailed[radio] = self._trailed[radio] + seconds if is_trailing else 0.0
        is_new = not radio.time or chunk.follows_break
        if (is_new and lag > (_MAX_LAG if radio.time else 0)) or self._trailed[
            radio
        ] > _CATCHING_UP:
            radio.move(lag, radio.time)
            self._trailed[radio] = 0.0

    def _by_date(self, radio: Radio, source: Source, date: float, follows_break: bool) -> None:
        if self._origin is not None and (follows_break or not radio.time):
            later = date - self._origin - radio.now
            if not radio.time and not -(source.duration or math.inf) < later < self._longest:
                self._misdated.add(radio)
                words = "by its date, %s begins %.0f s %s, and overlaps no other recording. %s"
                way = "later" if later > 0 else "earlier"
                _log.warning(words, radio.name, abs(later), way, "It is taken to begin with them.")
                return
            radio.move(later, radio.time)
        self._origin = date - radio.now
        self._longest = max(self._longest, source.duration or math.inf)
