"""TS Recording Source."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from fractions import Fraction
from functools import partial
from pathlib import Path

from ..arrays import Complexes
from ..errors import InputError, check_range
from ..radios.tags import RECORDING, make_tags
from ..recordings import NO_SAMPLES, Chunk, Source, open_recording
from ..units import MAX_FREQUENCY, MAX_SAMPLE_RATE
from .base.block import WORK_DONE, Block, Buffers
from .base.failures import record_failure
from .base.parameters import LABELS

_log = logging.getLogger(__name__)


class RecordingSource(Block):
    """IQ out, from any file that `tsma rx` opens, with the tags `rx_rate`, `rx_freq` and `rx_time`.

    The tags come with the first sample, and again after each gap, retune or new rate.

    Args:
        path: The recording, or several that are read in order.
        sample_format: Such as "cu8". It replaces what the file says, unless it is empty.
        sample_rate: In S/s. It replaces what the file says, unless it is None or 0.
        frequency: Hz at the centre of the samples, likewise.
        repeat: Whether to start again after the last sample.
    """

    _unsent: Complexes

    def __init__(
        self,
        *,
        path: str | Path | Sequence[str | Path],
        sample_format: str | None = None,
        sample_rate: float | None = None,
        frequency: float | None = None,
        repeat: bool = False,
    ) -> None:
        super().__init__("TS Recording Source", stream_out=True)
        if not path:
            raise InputError("TS Recording Source has no file. Name a recording.")
        rate = check_range("sample rate", sample_rate or 0, 0, MAX_SAMPLE_RATE, "S/s")
        centre = check_range("frequency", frequency or 0, 0, MAX_FREQUENCY, "Hz")
        given = sample_format or None, rate or None, centre or None
        self._open = partial(open_recording, path, math.nan, *given, wording=LABELS)
        self._repeat = repeat
        self.reset()
        if repeat and self._recording.is_live:
            raise InputError(f"{path} is a pipe, which cannot be repeated. Set Repeat to No.")

    @property
    def counts(self) -> dict[str, int]:
        """`samples` counts those that have gone out."""
        return {"samples": self._samples}

    @property
    def sample_rate(self) -> float:
        """S/s, of the first samples."""
        return self._recording.sample_rate

    @property
    def frequency(self) -> float | None:
        """Hz at the centre of the first samples, if anything tells it."""
        return None if self._recording.is_centre_assumed else self._recording.frequencies[0]

    def begin(self) -> None:
        self._needs_tags = True  # For a block that was connected under lock().

    def reset(self) -> None:
        self._samples, self._time = 0, Fraction(0)  # Seconds; a sum of floats would drift.
        self._rewind()

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        try:
            has_more = len(self._unsent) > 0 or self._read()
        except InputError as error:
            # The stream ends as usual, so that what came before the damage is still decoded.
            record_failure(self.name(), error)
            has_more = False
        if not has_more:
            self._needs_reset = True
            return WORK_DONE
        ready, self._unsent = self._unsent[: len(outputs[0])], self._unsent[len(outputs[0]) :]
        outputs[0][: len(ready)] = ready
        self._samples += len(ready)
        return len(ready)

    def _rewind(self) -> None:
        self._recording = self._open()
        self._chunks = _chunks_of(self._recording)
        self._unsent, self._needs_tags = NO_SAMPLES, True

    def _read(self) -> bool:
        """Read a chunk, and return whether there was one. A silent pipe gives empty chunks."""
        chunk = next(self._chunks, None)
        if chunk is None and self._repeat:
            self._rewind()
            chunk = next(self._chunks)
        if chunk is None:
            return False
        self._unsent, rate = chunk.samples, chunk.sample_rate or self.sample_rate
        self._needs_tags |= chunk.follows_gap
        if self._needs_tags and len(chunk.samples):
            self._needs_tags = False
            for key, value in make_tags(rate, chunk.frequency, float(self._time)):
                self.add_item_tag(0, self.nitems_written(0), key, value, RECORDING)
        self._time += chunk.span / Fraction(rate)
        return True


def _chunks_of(recording: Source) -> Iterator[Chunk]:
    with closing(recording):
        yield from recording.chunks()
    if advice := recording.format_advice:
        _log.warning("TS Recording Source: %s", advice)
