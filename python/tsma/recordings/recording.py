"""The one reader of recordings: any number of files of any kind, as one stream of samples."""

import itertools
import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..advice import Wording
from ..errors import InputError, check_choice, worded_by
from ..units import clock_factor
from .containers import container_of, raw
from .containers.capture import Capture
from .format_fit import FormatProbe
from .inputs import Input, open_inputs
from .samples import RAW_FORMATS
from .settings import Settings, settle
from .source import NO_SAMPLES, Chunk, Source

_MAX_SURVEY = 2000  # Headers that are read ahead in a file. Beyond them, its length stays unknown.
_WHOLE_SECONDS = 2.0  # By which a start time without a fraction may differ from the true one.

_log = logging.getLogger(__name__)


def open_recording(
    path: str | Path | Sequence[str | Path],
    channel: float,
    sample_format: str | None = None,
    sample_rate: float | None = None,
    frequency: float | None = None,
    ppm: float = 0.0,
    wording: Wording | None = None,
) -> Source:
    """Open a file, several in order, or "-" for standard input. What is given wins over a file.

    `channel` (Hz) stands in for a centre frequency that nothing gives. `ppm` is by how much the
    crystal of the radio that recorded it was fast. `wording` has the caller's names for these
    settings, which its messages use.

    >>> _ = Path("g001_869.5M_250k.cu8").write_bytes(bytes(2000))
    >>> recording = open_recording("g001_869.5M_250k.cu8", channel=869.5e6)
    >>> recording.sample_rate, sum(len(chunk.samples) for chunk in recording.chunks())
    (250000.0, 1000)
    >>> recording.close()
    """
    chosen = sample_format and RAW_FORMATS[check_choice("format", sample_format, RAW_FORMATS)]
    files = open_inputs(
        path if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    )
    given = {"sample_format": chosen or None, "sample_rate": sample_rate, "frequency": frequency}
    wording = wording or Wording()
    with worded_by(wording):
        return Recording(files, given, channel, ppm, wording)


class _Part(NamedTuple):
    capture: Capture
    settings: Settings


class Recording(Source):
    """Files that are read piece by piece, so their length does not matter."""

    def __init__(
        self,
        files: list[Input],
        given: dict[str, Any],
        channel: float,
        ppm: float,
        wording: Wording,
    ) -> None:
        self.ppm, self._wording = ppm, wording
        self._files, self._given, self._channel = files, given, channel
        self._begun: dict[Input, Iterator[_Part]] = {}  # A pipe cannot be read twice.
        # Each capture, with the number of its samples.
        self._plan: list[tuple[Settings, int | None]] = []
        self._odd = 0  # Bytes of a sample that the last capture leaves to the next one.
        refusals = []
        for file in files:
            if file.outer.is_pipe and self._plan:  # Its turn may be long in coming.
                continue
            try:
                self._survey(file)
            except InputError as refusal:  # It is raised again when the file's turn comes.
                refusals.append(refusal)
                if file.outer.is_pipe:
                    raise
            if not file.outer.is_pipe:
                file.close()
        if not self._plan:
            raise refusals[0]

        first, counts = self._plan[0][0], [count for _, count in self._plan]
        self.sample_rate = self._tuning(first)[0]
        self.frequencies = tuple(frequency for _, frequency in self.tunings)
        self.is_centre_assumed = first.frequency is None
        self.length = None if None in counts or self.is_live else sum(x or 0 for x in counts)
        self.name = files[0].outer.name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
        self.description = f"{self.name}: {first.describe(channel, wording)}"
        if (changes := len(list(itertools.groupby(self.tunings))) - 1) > 0:
            self.description += f", {changes} change(s) of rate or centre"

        self._probe = FormatProbe()
        self._settings, self._rest = first, b""  # The last capture's, and its odd bytes.
        self._timestamp: float | None = None  # Of the next sample.
        self._stated: float | None = None  # The last start time that a file gave.
        self._missing, self._origin = 0, ""  # Bytes that are promised, and by what.
        self._note = ""
        self._failure: InputError | None = None
        self._samples, self._last_file = 0, files[0]

    @property
    def tunings(self) -> list[tuple[float, float]]:
        return [self._tuning(settings) for settings, _ in self._plan]

    @property
    def duration(self) -> float | None:
        if self.length is None:
            return None
        return sum((count or 0) / self._tuning(settings)[0] for settings, count in self._plan)

    @property
    def is_live(self) -> bool:
        return any(file.outer.is_pipe for file in self._files)

    @property
    def format_advice(self) -> str | None:
        used = self._plan[0][0].sample_format
        if not (best := self._probe.best(used)):
            return None
        setting = self._wording.name("sample_format")
        return f"the bytes look like {best.name}, not {used.name}. Try {setting} {best.name}."

    def chunks(self) -> Iterator[Chunk]:
        """The samples. Damage raises InputError, after the last ones of the last file."""
        for file in self._files:
            before = self._settings if self._samples else None
            try:
                for part in self._begun.pop(file, None) or self._parts(file, before):
                    for chunk in self._read(file, *part):
                        yield chunk
                        if self.is_stopping:
                            return
            except InputError as error:
                if file is not self._last_file:  # Else this error tells of the same damage.
                    self._check_promise()
                self._fail(error)
            file.close()
        self._check_promise()
        self._drop_rest()
        if self._failure:
            raise self._failure
        if not self._samples:
            raise _empty(self.name)

    def close(self) -> None:
        for file in self._files:
            file.close()

    def _tuning(self, settings: Settings) -> tuple[float, float]:
        """The true rate and centre."""
        centre = self._channel if settings.frequency is None else settings.frequency
        return settings.sample_rate * clock_factor(self.ppm), centre * clock_factor(self.ppm)

    def _parts(self, file: Input, before: Settings | None) -> Iterator[_Part]:
        if not file.stream.peek(1):
            raise _empty(file.stream.name)
        for index, capture in enumerate(container_of(file.stream).read(file.stream)):
            before = settle(self._given, file, capture, not index, before)
            if capture.is_timed and before.sample_rate != capture.sample_rate:
                capture = replace(capture, lost=0, timestamp=None, note="")
            yield _Part(capture, before)

    def _survey(self, file: Input) -> None:
        """Add a file's captures to the plan, as far as that needs no samples to be read."""
        is_pipe, seen = file.outer.is_pipe, []
        parts = self._parts(file, self._plan[-1][0] if self._plan else None)
        for capture, settings in parts:
            seen.append(_Part(capture, settings))
            is_last = capture.stream is not None and (is_pipe or len(seen) > _MAX_SURVEY)
            size = None if is_last else capture.size
            is_joined = self._plan and _is_joined(self._plan[-1][0], capture, settings)
            carried = self._odd if is_joined else 0
            count, self._odd = divmod((size or 0) + carried, settings.sample_format.size)
            self._plan.append((settings, None if size is None else count))
            if capture.stream:
                if size is None:
                    break
                capture.stream.seek(size, os.SEEK_CUR)
        if is_pipe:
            self._begun[file] = itertools.chain(seen, parts)

    def _read(self, file: Input, capture: Capture, settings: Settings) -> Iterator[Chunk]:
        """A capture's whole samples, as soon as they are there."""
        rate, centre = self._tuning(settings)
        sample_format, has_changed = settings.sample_format, settings != self._settings
        note = f"{file.stream.name} {self._wording.words(capture.note)}"
        if capture.note and note != self._note:
            _log.warning("%s", note)
            self._note = note
        # A headless piece may bring what the one before it has promised.
        if has_changed or capture.origin != raw.ORIGIN:
            self._check_promise()
            self._missing, self._origin = capture.promised, capture.origin
        if not _is_joined(self._settings, capture, settings):
            self._drop_rest()
        self._settings, self._last_file = settings, file
        is_reset = self._set_clock(settings.timestamp, capture.lost / rate)
        if capture.lost or (self._samples and (has_changed or is_reset or capture.follows_break)):
            yield Chunk(NO_SAMPLES, centre, capture.lost, not capture.lost, rate, self._timestamp)
        for block in capture.blocks:
            self._missing -= len(block)
            data = self._rest + block
            whole = len(data) - len(data) % sample_format.size
            data, self._rest = data[:whole], data[whole:]
            if sample_format == self._plan[0][0].sample_format:
                self._probe.add(data)
            samples, timestamp = sample_format.decode(data), self._timestamp
            self._samples += len(samples)
            self._timestamp = timestamp and timestamp + len(samples) / rate
            yield Chunk(samples, centre, sample_rate=rate, timestamp=timestamp)

    def _check_promise(self) -> None:
        if (samples := self._missing // self._settings.sample_format.size) > 0:
            self._fail(
                InputError(
                    f"{self._last_file.stream.name} is cut off: {self._origin} promises at least "
                    f"{samples / self._settings.sample_rate:.3g} s more. All that it holds has "
                    "been read; copy it again for the rest."
                )
            )

    def _set_clock(self, stated: float | None, lost: float) -> bool:
        """Whether a capture's start time replaces the time that the samples have kept."""
        kept = self._timestamp = self._timestamp and self._timestamp + lost
        # The pieces of one recording may all carry its start time.
        if stated is None or stated == self._stated:
            return False
        self._stated = stated
        if kept and not stated % 1 and abs(stated - kept) < _WHOLE_SECONDS:
            return False
        self._timestamp = stated
        return True

    def _drop_rest(self) -> None:
        if self._rest:
            words = "%s is cut off within a sample: its last %d byte(s) are ignored"
            _log.warning(words, self._last_file.stream.name, len(self._rest))
        self._rest = b""

    def _fail(self, error: InputError) -> None:
        """Go on, and keep the last failure for the end. Earlier ones are logged."""
        self._drop_rest()
        self._missing = 0
        if self._failure:
            _log.warning("%s", self._failure)
        self._failure, error.wording = error, self._wording


def _is_joined(before: Settings, capture: Capture, settings: Settings) -> bool:
    """Whether a sample can begin in the capture before, and end in this one."""
    return settings == before and not (capture.lost or capture.follows_break)


def _empty(name: str) -> InputError:
    return InputError(f"{name} is empty: it holds no samples. Record or copy it again.")
