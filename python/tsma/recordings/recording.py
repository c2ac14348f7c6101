"""The one reader of recordings: any number of files of any kind, as one stream of samples."""

import itertools
import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..advice import Wording
from ..arrays import Complexes
from ..errors import InputError, check_choice, worded_by
from ..units import clock_factor
from .clocks import ArrivalClock, StatedClock, first_start
from .containers import container_of, raw
from .containers.capture import Capture
from .format_fit import FormatProbe
from .inputs import Input, open_inputs
from .samples import RAW_FORMATS
from .settings import Given, Settings, choose_settings
from .slips import SlipWatch
from .source import NO_SAMPLES, Chunk, Source

_MAX_HEADERS = 2000  # Read ahead in a file. If it has more, its length stays unknown.

_Captures = Iterator[tuple[Capture, Settings]]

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
    """Open a file, several in order, or "-" for standard input. Arguments override a file's values.

    `channel` (Hz) is taken as the centre frequency if nothing else gives one. `ppm` is by how much
    the crystal of the recording radio was fast. `wording` has the caller's names for these
    settings, for use in messages.

    >>> _ = Path("g001_869.5M_250k.cu8").write_bytes(bytes(2000))
    >>> recording = open_recording("g001_869.5M_250k.cu8", channel=869.5e6)
    >>> recording.sample_rate, sum(len(chunk.samples) for chunk in recording.chunks())
    (250000.0, 1000)
    >>> recording.close()
    """
    return _open(path, channel, sample_format, sample_rate, frequency, ppm, wording, None)


def open_channels(
    path: str | Path | Sequence[str | Path],
    channel: float,
    sample_format: str | None = None,
    sample_rate: float | None = None,
    frequency: float | None = None,
    ppm: float = 0.0,
    wording: Wording | None = None,
) -> list[Source]:
    """As `open_recording`, with a source for each complex channel. Only SigMF can have several.

    Each source reads the files by itself, at its own pace and in any thread.
    """
    open_one = partial(_open, path, channel, sample_format, sample_rate, frequency, ppm, wording)
    first = open_one(0)
    if first.channels > 1 and first.is_live:
        first.close()
        raise InputError(
            f"a pipe cannot be read once for each of {first.channels} channels. Save the "
            "recording, and name the file."
        )
    return [first, *map(open_one, range(1, first.channels))]


def _open(
    path: str | Path | Sequence[str | Path],
    channel: float,
    sample_format: str | None,
    sample_rate: float | None,
    frequency: float | None,
    ppm: float,
    wording: Wording | None,
    index: int | None,
) -> "Recording":
    given: Given = {"sample_format": None, "sample_rate": sample_rate, "frequency": frequency}
    if sample_format:
        given["sample_format"] = RAW_FORMATS[check_choice("format", sample_format, RAW_FORMATS)]
    paths = path if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    files = open_inputs(paths)
    wording = wording or Wording()
    with worded_by(wording):
        return Recording(files, given, channel, ppm, wording, index)


class Recording(Source):
    """Files that are read piece by piece, so their length does not matter.

    `index` picks one of their channels. If it is None, they may have only one.
    """

    def __init__(
        self,
        files: list[Input],
        given: Given,
        channel: float,
        ppm: float,
        wording: Wording,
        index: int | None,
    ) -> None:
        self._index = index or 0
        self.channels = 1 if index is None else 0  #: of every file; 0 until the first tells it
        self.ppm, self._wording = ppm, wording
        self._files, self._given, self._channel = files, given, channel
        self._begun: dict[Input, _Captures] = {}  # A pipe cannot be read twice.
        # The settings of each capture, and the number of its samples.
        self._plan: list[tuple[Settings, int | None]] = []
        self._carried = 0  # Bytes of a sample that is split between captures.
        refusals = []
        for file in files:
            if not file.outer.is_pipe:
                try:
                    self._scan(file)
                except InputError as refusal:  # `chunks` raises it again.
                    refusals.append(refusal)
                file.close()
            elif not self._plan:  # A later pipe could keep us waiting.
                self._scan(file)
        if not self._plan:
            raise refusals[0]

        first, counts = self._plan[0][0], [count for _, count in self._plan]
        start = self._first_start()
        first = replace(first, timestamp=first.timestamp and start)
        self.sample_rate = self._tuning(first)[0]
        self.frequencies = tuple(frequency for _, frequency in self.tunings)
        self.is_centre_assumed = first.frequency is None
        self.length = None if None in counts or self.is_live else sum(x or 0 for x in counts)
        self.name = files[0].outer.name + (f" and {len(files) - 1} more" if len(files) > 1 else "")
        if self.channels > 1:
            self.name += f" channel {self._index + 1}"
        self.description = f"{self.name}: {first.describe(channel, wording)}"
        if changes := len(list(itertools.groupby(self.tunings))) - 1:
            self.description += f", {changes} change(s) of rate or centre"

        self._probe = FormatProbe()
        self._settings = first  # Of the last capture.
        self._last_file = files[0]
        self._rest = b""  # An incomplete sample.
        self._clock = StatedClock(start)
        self._missing = 0  # Declared bytes still to come.
        self._origin = ""  # What declared them.
        self._last_note = ""
        self._failure: InputError | None = None
        self._samples = 0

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
        """The samples. A damaged file raises InputError only after all files have been read."""
        chunks = self._chunks()
        return ArrivalClock(self.sample_rate).dated(chunks) if self.is_live else chunks

    def close(self) -> None:
        for file in self._files:
            file.close()

    def _chunks(self) -> Iterator[Chunk]:
        for file in self._files:
            before = self._settings if self._samples else None
            try:
                captures = self._begun.pop(file, None) or self._captures(file, before)
                for capture, settings in captures:
                    for chunk in self._read(file, capture, settings):
                        yield chunk
                        if self.is_stopping:
                            return
            except InputError as error:
                if file is not self._last_file:  # Else the error reports the same damage.
                    self._check_cut_off()
                self._defer(error)
            file.close()
        self._check_cut_off()
        self._drop_rest()
        if self._failure:
            raise self._failure
        if not self._samples:
            raise _empty(self.name)

    def _tuning(self, settings: Settings) -> tuple[float, float]:
        """The rate and the centre, corrected for the crystal's error."""
        centre = self._channel if settings.frequency is None else settings.frequency
        factor = clock_factor(self.ppm)
        return settings.sample_rate * factor, centre * factor

    def _captures(self, file: Input, before: Settings | None) -> _Captures:
        """A file's captures, each with its settings. `before` are those of the capture before."""
        if not file.stream.peek(1):
            raise _empty(file.stream.name)
        for index, capture in enumerate(container_of(file.stream).read(file.stream)):
            if self.channels not in (0, capture.channels):
                raise _other_channels(file.stream.name, capture.channels, self.channels)
            settings = choose_settings(self._given, file, capture, index == 0, before)
            self.channels = capture.channels
            if capture.is_timed and settings.sample_rate != capture.sample_rate:
                capture = replace(capture, lost=0, timestamp=None, note="")
            yield capture, settings
            before = settings

    def _scan(self, file: Input) -> None:
        """Add a file's captures to the plan, as far as their headers can be reached by seeking."""
        is_pipe, seen = file.outer.is_pipe, []
        captures = self._captures(file, self._plan[-1][0] if self._plan else None)
        for capture, settings in captures:
            seen.append((capture, settings))
            is_last = capture.stream is not None and (is_pipe or len(seen) > _MAX_HEADERS)
            size = None if is_last else capture.size
            if not (self._plan and _is_joined(self._plan[-1][0], capture, settings)):
                self._carried = 0
            count, self._carried = divmod((size or 0) + self._carried, settings.stride)
            self._plan.append((settings, None if size is None else count))
            if capture.stream:
                if size is None:
                    break
                capture.stream.seek(size, os.SEEK_CUR)
        if is_pipe:
            self._begun[file] = itertools.chain(seen, captures)

    def _read(self, file: Input, capture: Capture, settings: Settings) -> Iterator[Chunk]:
        """Yield a capture's complete samples as they arrive."""
        rate, centre = self._tuning(settings)
        sample_format, has_changed = settings.sample_format, settings != self._settings
        note = f"{file.stream.name} {self._wording.words(capture.note)}"
        if capture.note and note != self._last_note:
            _log.warning("%s", note)
            self._last_note = note
        # A file without a header may hold the rest of the bytes that the file before declared.
        if has_changed or capture.origin != raw.ORIGIN:
            self._check_cut_off()
            self._missing, self._origin = capture.promised, capture.origin
        if not _is_joined(self._settings, capture, settings):
            self._drop_rest()
        self._settings, self._last_file = settings, file
        self._clock.advance(capture.lost / rate)
        is_reset = self._clock.set(settings.timestamp)
        if capture.lost or (self._samples and (has_changed or is_reset or capture.follows_break)):
            yield Chunk(NO_SAMPLES, centre, capture.lost, not capture.lost, rate, self._clock.time)
        watch = SlipWatch(sample_format, rate) if file.outer.is_pipe else None
        for block in capture.blocks:
            self._missing -= len(block)
            data = self._rest + block
            whole = len(data) - len(data) % settings.stride
            data, self._rest = data[:whole], data[whole:]
            if self.channels > 1:
                in_turn = np.frombuffer(data, f"V{sample_format.size}")
                data = in_turn[self._index :: self.channels].tobytes()
            if sample_format == self._plan[0][0].sample_format:
                self._probe.add(data)
            samples, timestamp = self._decode(data, watch if data else None), self._clock.time
            self._samples += len(samples)
            self._clock.advance(len(samples) / rate)
            yield Chunk(samples, centre, sample_rate=rate, timestamp=timestamp)

    def _check_cut_off(self) -> None:
        """Record a failure if the last header declared more samples than have come."""
        if (samples := self._missing // self._settings.stride) > 0:
            self._defer(
                InputError(
                    f"{self._last_file.stream.name} is cut off: {self._origin} promises at least "
                    f"{samples / self._settings.sample_rate:.3g} s more. All that it holds has "
                    "been read; copy it again for the rest."
                )
            )

    def _first_start(self) -> float | None:
        """The first start time that the plan holds, read in the light of those after it."""
        starts = [
            (settings.timestamp, (count or 0) / settings.sample_rate)
            for settings, count in self._plan
            if settings.timestamp
        ]
        return first_start(starts) if starts else None

    def _decode(self, data: bytes, watch: SlipWatch | None) -> Complexes:
        """The samples in `data`. If it has lost bytes, its last few go to the next sample."""
        sample_format = self._settings.sample_format
        if watch and (lost := watch.scrambled(data)):
            samples = np.zeros(len(data) // sample_format.size, np.complex64)
        else:
            samples = sample_format.decode(data)
            lost = watch.unpaired(samples) if watch else 0
        if lost:
            self._rest = data[-lost:] + self._rest
            _log.warning(
                "%s had lost a part of a sample by %.1f s, so that I and Q were out of step. They "
                "are in step again. Check the program that feeds it.",
                self._last_file.stream.name,
                (self._samples + len(samples)) / self._settings.sample_rate,
            )
        return samples

    def _drop_rest(self) -> None:
        if self._rest:
            words = "%s is cut off within a sample: its last %d byte(s) are ignored"
            _log.warning(words, self._last_file.stream.name, len(self._rest))
        self._rest = b""

    def _defer(self, error: InputError) -> None:
        """Keep an error for `chunks` to raise at its end. An earlier error is logged instead."""
        self._drop_rest()
        self._missing = 0
        if self._failure:
            _log.warning("%s", self._failure)
        self._failure, error.wording = error, self._wording


def _is_joined(before: Settings, capture: Capture, settings: Settings) -> bool:
    """Whether a sample can begin in the capture before, and end in this one."""
    return settings == before and not (capture.lost or capture.follows_break)


def _other_channels(name: str, found: int, wanted: int) -> InputError:
    if wanted == 1:
        return InputError(
            f"{name} has core:num_channels {found}, and only 1 can be read here. Give it by itself "
            "to `tsma rx`, or split it into one recording for each channel."
        )
    return InputError(
        f"{name} has {found} channel(s), and the file before it {wanted}. Decode it by itself."
    )


def _empty(name: str) -> InputError:
    return InputError(f"{name} is empty: it holds no samples. Record or copy it again.")
