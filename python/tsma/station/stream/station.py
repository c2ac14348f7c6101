"""What TS Receiver runs: a receiver that is handed its samples, and reports how it is doing."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...arrays import Complexes
from ...link import Telegram
from ...recordings.source import NO_SAMPLES, Chunk, Source
from ...units import hertz
from ..diagnosis import Diagnosis
from ..gaps import GapFillingReceiver
from ..status import Status, status_of
from .band_view import BandView, BandViewer
from .settings import BlockSetup, StreamSettings
from .tags import TagReader

Report: TypeAlias = Telegram | Status | BandView

# The diagnosis and the picture take so many seconds at a time. The scheduler's pieces can be tiny.
_BATCH_SECONDS = 0.1
_STATUS_SECONDS = 1.0
_CLIPPING_MEMORY = 2.0  # Seconds, so that a gain slider shows its effect.

_log = logging.getLogger(__name__)


class _Stream(Source):
    """Describes samples that are pushed, so it has none to be read."""

    def __init__(self, settings: StreamSettings, tags: TagReader) -> None:
        self.sample_rate, self.frequencies = settings.sample_rate, (settings.tuning,)
        self._tags = tags

    @property
    def overflows(self) -> int:
        return self._tags.overflows

    def chunks(self) -> Iterator[Chunk]:
        return iter(())

    def close(self) -> None:
        pass


class StreamStation:
    """Its methods yield what there is to report, in order. Run each to its end."""

    def __init__(self, settings: StreamSettings, tags: TagReader) -> None:
        self.receiver = GapFillingReceiver(settings.air, _Stream(settings, tags), settings.receiver)
        self.shows_band = False  #: whether to yield BandViews
        self._tags = tags
        self._batch, self._batched, self._lost = [NO_SAMPLES], 0, 0
        self._telegrams: list[Telegram] = []  # That the batch has completed.
        self._last_status = 0.0
        self._begin(settings)

    def _begin(self, settings: StreamSettings) -> None:
        self._settings = settings
        self._diagnosis = Diagnosis(self.receiver, BlockSetup, _CLIPPING_MEMORY)
        self._viewer = BandViewer(settings)
        self._logged: set[str] = set()

    def push(self, samples: Complexes, lost: int = 0) -> Iterator[Report]:
        """Take samples, which follow `lost` missing ones."""
        if lost:
            yield from self._examine()
            yield from self._status_if_due()
            self._lost = lost
        size = max(round(_BATCH_SECONDS * self._settings.sample_rate), 1)
        while len(samples):
            piece, samples = np.split(samples, [size - self._batched])
            telegrams = self.receiver.push(Chunk(piece, self._settings.tuning, lost))
            yield from telegrams
            lost = 0
            self._batch.append(piece)
            self._batched += len(piece)
            self._telegrams += telegrams
            if self._batched == size:
                yield from self._examine()
                yield from self._status_if_due()

    def change(self, settings: StreamSettings) -> Iterator[Report]:
        """Go on with other settings. Unless only the detector changes, the search starts anew."""
        others = settings.with_values(detector=self._settings.receiver.detector)
        if others == self._settings and not self.receiver.refusal:
            self._settings = settings
            self.receiver.set_detector(settings.receiver.detector)
            return
        yield from self._examine()
        yield from self._status_if_due()
        self.pause()
        stream = _Stream(settings, self._tags)
        yield from self.receiver.change(settings.air, stream, settings.tuning, settings.receiver)
        self._begin(settings)

    def finish(self) -> Iterator[Report]:
        """The telegrams that are still in hand, and the last status."""
        telegrams = self.receiver.finish()
        yield from telegrams
        self._telegrams += telegrams
        yield from self._examine()
        yield self._status(self._diagnosis.advice())

    def pause(self) -> None:
        """End the trials that run in a thread, and free the samples that were kept for them."""
        self._diagnosis.close()

    def _examine(self) -> Iterator[BandView]:
        chunk = Chunk(np.concatenate(self._batch), self._settings.tuning, self._lost)
        if not self.receiver.refusal:
            self._diagnosis.note(chunk, self._telegrams)
        self._batch, self._batched, self._lost, self._telegrams = [NO_SAMPLES], 0, 0, []
        if self.shows_band:
            yield self._viewer.view(chunk, self.receiver.time)

    def _status_if_due(self) -> Iterator[Status]:
        if self.receiver.time >= self._last_status + _STATUS_SECONDS - _BATCH_SECONDS / 2:
            self._last_status = self.receiver.time
            yield self._status(self._diagnosis.standing())

    def _status(self, notes: list[str]) -> Status:
        status, rate = status_of(self.receiver, self._diagnosis), self._tags.rate
        if self.receiver.refusal:
            notes = [f"{self.receiver.refusal} Correct Profile, Sample Rate or Channel Offset."]
        if notes and not status.telegrams and rate and rate != self._settings.sample_rate:
            hint = "If no block resamples it, set Sample Rate to that."
            notes = [*notes, f"The stream's tags give {hertz(rate, 'S/s')}. {hint}"]
        if self._tags.from_tags and re.search("Sample Rate|Channel Offset", " ".join(notes)):
            own = self._settings
            notes.append(
                f"Sample Rate is now {own.sample_rate:.0f} and Channel Offset "
                f"{own.channel_offset:z.0f}. To start with other values, set From Tags to No."
            )
        for note in notes:
            if (kind := re.sub(r"[-\d.]", "", note)) not in self._logged:
                self._logged.add(kind)
                _log.warning("TS Receiver: %s", note)
        return replace(status, diagnosis=" ".join(notes))
