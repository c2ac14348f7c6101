"""The base of the blocks that receive: their settings follow callbacks and the stream's tags."""

import itertools
import threading
from collections.abc import Sequence
from typing import Any

from ...arrays import Complexes
from ...station.checks import check_receiver
from ...station.stream.settings import StreamSettings
from ...station.stream.tags import TagReader
from .stream_sink import StreamSink
from .tags import read_tags

#: The parameters of every receiving block that can change while it runs.
CHANGEABLE = (
    *("sample_rate", "profile", "code_rate", "channel_offset"),
    *("tolerance_ppm", "l_add", "mirrored", "swap_iq"),
)


class ReceivingBlock(StreamSink):
    """New settings take effect in the block's own thread, so a slider never waits for them."""

    _wanted: StreamSettings  # With what the tags have changed.

    def __init__(
        self, name: str, outputs: Sequence[str], settings: StreamSettings, from_tags: bool
    ) -> None:
        super().__init__(name, outputs)
        check_receiver(settings.air, settings.receiver)
        self._from_tags = from_tags
        self._given = settings  # As the user has set them, whatever the tags say.
        self._changing = threading.Lock()
        self.reset()

    def prepare(self, settings: StreamSettings) -> None:
        """Make ready for a new stream. Raises InputError if it would not hold the channel."""
        raise NotImplementedError

    def apply(self, settings: StreamSettings) -> None:
        """Go on with other settings. They need not hold the channel."""
        raise NotImplementedError

    def push(self, samples: Complexes, lost: int) -> None:
        """Take more samples, which follow `lost` missing ones."""
        raise NotImplementedError

    def change(self, **values: Any) -> None:
        """Set parameters, from any thread."""
        with self._changing:
            given, wanted = (each.with_values(**values) for each in (self._given, self._wanted))
            if given.centred() != self._given.centred():
                check_receiver(given.air, given.receiver)
            self._given, self._wanted = given, self._tags.note_change(self._wanted, wanted)

    def reset(self) -> None:
        self._tags, self._wanted = TagReader(self._from_tags), self._given
        # Values that the first samples will replace are no cause for a refusal.
        is_provisional = self._from_tags or self._has_run
        self._applied = self._given.centred() if is_provisional else self._given
        self.prepare(self._applied)

    def process(self, inputs: list[Complexes], outputs: list[Complexes]) -> int:
        samples, start = inputs[0].copy(), self.nitems_read(0)  # The scheduler reuses its buffer.
        tags = read_tags(self.get_tags_in_window(0, 0, len(samples)))
        for first, end in itertools.pairwise(sorted({start, *tags, start + len(samples)})):
            with self._changing:
                lost = 0
                if first in tags:
                    self._wanted, lost = self._tags.read(tags[first], self._wanted)
                wanted = self._wanted
            if wanted != self._applied:
                self._applied = wanted
                self.apply(wanted)
            self.push(samples[first - start : end - start], lost)
            self._tags.advance((end - first) / wanted.sample_rate)
        self.consume_each(len(samples))
        return 0
