"""Several sources as one: the chunks that have come, in the order of the common time."""

import math
import threading
from collections.abc import Container, Iterator, Sequence

from ...link.combining import Radio
from ...recordings import HEARTBEAT, NO_SAMPLES, Chunk, Source
from ..timer import Clock
from .pump import Pump

# A pipe that is fed faster than its real pace may run so many seconds ahead of another. The
# receivers look back far enough for that and for starts 5 s apart.
_MAX_LEAD = 0.5
_STALLED = 1.0  # Seconds by the clock without samples, after which a pipe is not waited for.


class SourceGroup(Source):
    """Each chunk is from the pump whose `turn` it is, or is empty while none has any.

    A pump's last turn comes when it has left `running`. Files are read in step, which makes the
    result the same each time. Nothing holds up the radios that are `paced`.
    """

    def __init__(
        self,
        pumps: dict[Pump, Radio],
        duration: float | None,
        paced: Container[Radio],
        clock: Clock,
    ) -> None:
        self._all, self.running = list(pumps), dict(pumps)
        self._duration, self._paced, self._clock = duration, paced, clock
        self._changed = threading.Condition()
        self._fed_at = dict.fromkeys(pumps, clock())
        self.turn: Pump | None = None
        self.name = self.description = ", ".join(pump.name for pump in pumps)
        self.is_radio = any(source.is_radio for source in self._sources)

    @property
    def _sources(self) -> Sequence[Source]:
        return [pump.source for pump in self._all if pump.source]

    @property
    def is_live(self) -> bool:
        return any(pump.is_live for pump in self._all)

    @property
    def duration(self) -> float | None:
        durations = [source.duration or 0.0 for source in self._sources]
        return max(durations) if all(durations) and not self.is_live else None

    @property
    def is_stalled(self) -> bool:
        """Whether none of the sources that are left is worth waiting for."""
        return all(map(self._has_stalled, self.running))

    def chunks(self) -> Iterator[Chunk]:
        """Until every pump has ended, and so has left `running`."""
        for each in self._all:
            each.start(self._changed, self._duration)
        while self.running:
            with self._changed:
                self.turn = pump = self._changed.wait_for(self._next_turn, HEARTBEAT)
                chunk = pump.chunks.popleft() if pump and pump.chunks else None
                self._changed.notify_all()
            if pump and not chunk:
                del self.running[pump]
            elif pump and chunk and len(chunk.samples):
                self._fed_at[pump] = self._clock()
            sources = [each.source for each in self.running if each.source]
            self.is_open = any(source.is_open for source in sources)
            self.reconnections = sum(source.reconnections for source in self._sources)
            yield chunk or Chunk(NO_SAMPLES, 0.0)

    def stop(self) -> None:
        super().stop()
        for pump in self._all:
            pump.stop()

    def close(self) -> None:
        self.stop()
        for pump in self._all:
            pump.close()

    def _has_stalled(self, pump: Pump) -> bool:
        return pump.is_live and self._clock() - self._fed_at[pump] > _STALLED

    def _next_turn(self) -> Pump | None:
        """The earliest pump that has news, unless an even earlier one is worth waiting for."""
        limit = math.inf
        for pump, radio in sorted(self.running.items(), key=lambda each: each[1].now):
            if pump.chunks or pump.has_ended:
                if radio.now < limit or radio in self._paced:
                    return pump
            elif not pump.is_live:
                limit = min(limit, radio.now)
            elif not self._has_stalled(pump):
                limit = min(limit, radio.now + _MAX_LEAD)
        return None
