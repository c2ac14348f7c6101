"""SigMF recordings that are valid at every moment, so that a killed program loses little."""

import bisect
import contextlib
import json
import logging
import math
import os
import time
from pathlib import Path

import numpy as np

from .. import __version__
from ..errors import InputError, RunError
from ..files import JsonObject, check_space, check_writable, write_atomically
from ..profiles import MAIN_LOBE, Profile, SubPackets
from ..units import hertz
from .clocks import StepWatch
from .containers.sigmf import ARCHIVES, DATA, META
from .file_names import format_of_extension
from .source import Chunk
from .start_times import iso_time

# The pause after a save, over the time that the save took. The metadata grows without end.
_SAVE_PAUSE = 50

_log = logging.getLogger(__name__)


def sigmf_paths(path: Path, overwrite: bool) -> tuple[Path, Path]:
    """The metadata file and the dataset that `path` stands for, if both may be written."""
    if str(path) == "-":
        raise InputError("SigMF is two files, and cannot go to standard output. Name a file.")
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for some paths.)
        raise InputError(f"{path} is a folder. Name a file, as in {path / 'test'}{META}.")
    if path.name.lower().endswith((".wav", *ARCHIVES)) or format_of_extension(path.suffix):
        raise InputError(f"only SigMF file pairs are written. Name it {path.with_suffix(META)}.")
    base = path.with_suffix("") if path.suffix.lower() in (META, DATA) else path
    paths = Path(f"{base}{META}"), Path(f"{base}{DATA}")
    for each in paths:
        check_writable(each, overwrite)
    return paths


class SigmfWriter:
    """Writes cf32 samples. A loss, a break or a new tuning starts a new capture.

    No file is touched before the first samples come. A capture gets the time of its first sample,
    from its first chunk with a timestamp. If the timestamps show that the clock has been stepped,
    the captures so far move with it.

    Args:
        path: Either file of the pair, or their common stem.
        sample_rate: In S/s.
        description: Text for `core:description`.
        overwrite: Whether existing files may be replaced.
        is_live: Whether a chunk without a timestamp is taken to have just ended.

    >>> writer = SigmfWriter("tone", 250e3, "A carrier")
    >>> writer.write(Chunk(np.ones(1000, np.complex64), frequency=869.5e6))
    >>> writer.close()
    >>> writer.meta_path.name, writer.samples
    ('tone.sigmf-meta', 1000)
    """

    def __init__(
        self,
        path: str | Path,
        sample_rate: float,
        description: str,
        overwrite: bool = False,
        is_live: bool = False,
    ) -> None:
        from sigmf import SigMFFile  # Debian lacks it, and the blocks must load without it.

        self.meta_path, self._data_path = sigmf_paths(Path(path), overwrite)
        self.samples = 0  #: written so far
        self._sample_rate = sample_rate
        self._is_live = is_live
        self._global = SigMFFile(
            global_info={
                "core:datatype": "cf32_le",
                "core:sample_rate": sample_rate,
                "core:description": description,
                "core:recorder": f"gr-tsma {__version__}",
            }
        ).get_global_info()
        self._captures: list[JsonObject] = []
        self._times: dict[int, float] = {}  # Of the captures that have one, by their number.
        self._steps = StepWatch(is_live)
        self._annotations: list[tuple[int, str]] = []  # Each one's start and JSON, sorted.
        self._lost = 0
        self._needs_capture = True
        self._needs_save = False
        self._next_save = 0.0
        self._has_ended = False

    def check_space(self, seconds: float) -> None:
        """Raise RunError if the disk cannot hold so many seconds of samples."""
        check_space(self._data_path, seconds * self._sample_rate * np.complex64().nbytes)

    def write(self, chunk: Chunk) -> None:
        """Append samples. A chunk at another rate ends the recording, with a warning."""
        if chunk.sample_rate not in (None, self._sample_rate) and not self._has_ended:
            self._has_ended = True
            words = "%s ends where the rate changes to %s, since SigMF has only one"
            _log.warning(words, self.meta_path, hertz(chunk.sample_rate or 0, "S/s"))
        if self._has_ended:
            return
        self._lost += chunk.lost
        self._needs_capture |= chunk.follows_gap
        if len(chunk.samples):
            start, timestamp = self.samples, chunk.timestamp
            if timestamp is None and self._is_live:
                timestamp = time.time() - len(chunk.samples) / self._sample_rate
            self._append(np.ascontiguousarray(chunk.samples, "<c8"))
            if self._needs_capture or chunk.frequency != self._captures[-1]["core:frequency"]:
                self._add_capture(start, chunk.frequency)
            if timestamp is not None:
                self._date(start, timestamp)
        self._save_if_due()

    def annotate(
        self, profile: Profile, sub_packets: SubPackets, start: float, offset: float, comment: str
    ) -> None:
        """Mark each burst of a telegram at `start` (s, lost samples included) and `offset` (Hz)."""
        length = round(profile.burst_format.length * self._sample_rate / profile.symbol_rate)
        half_width = MAIN_LOBE * profile.symbol_rate
        times = start + sub_packets.starts / profile.symbol_rate
        carriers = profile.centre_frequency + offset + sub_packets.frequencies
        for number, (burst_time, carrier) in enumerate(zip(times, carriers, strict=True), 1):
            first = self._index_in_file(round(burst_time * self._sample_rate), length)
            if first is None:
                continue
            annotation = {
                "core:sample_start": first,
                "core:sample_count": length,
                "core:freq_lower_edge": round(carrier - half_width, 1),
                "core:freq_upper_edge": round(carrier + half_width, 1),
                "core:label": f"burst {number}/{len(times)}",
                "core:comment": comment,
            }
            bisect.insort(self._annotations, (first, json.dumps(annotation)))
            self._needs_save = True
        self._save_if_due()

    def close(self) -> None:
        """Bring the metadata up to date."""
        self._move_times(self._steps.interrupt())
        if self._needs_save:
            self._save()

    def _append(self, samples: np.ndarray) -> None:
        try:
            if not self.samples:  # Old metadata would misdescribe the new samples.
                self.meta_path.unlink(missing_ok=True)
            with self._data_path.open("ab" if self.samples else "wb") as file:
                file.write(samples.data)
        except OSError as error:
            self._next_save = math.inf
            with contextlib.suppress(OSError):  # Other readers refuse a part of a sample.
                os.truncate(self._data_path, self.samples * samples.itemsize)
            raise RunError(
                f"cannot write {self._data_path}: {error.strerror}. It keeps its first "
                f"{self.samples / self._sample_rate:.1f} s. Free some space, or record elsewhere."
            ) from None
        self.samples += len(samples)

    def _add_capture(self, start: int, frequency: float) -> None:
        self._move_times(self._steps.interrupt())
        capture: JsonObject = {
            "core:sample_start": start,
            "core:global_index": start + self._lost,
            "core:frequency": frequency,
        }
        self._captures.append(capture)
        self._needs_capture = False
        self._needs_save = True

    def _date(self, start: int, timestamp: float) -> None:
        """Take the time of the samples from `start` on, which have just been written."""
        number, rate = len(self._captures) - 1, self._sample_rate
        began = timestamp - (start - self._captures[number]["core:sample_start"]) / rate
        if number not in self._times:
            self._times[number], self._needs_save = began, True
        self._move_times(self._steps.add(began, (self.samples - start) / rate))

    def _move_times(self, step: float) -> None:
        if step:
            words = "the clock has been stepped by %+.1f s, and the times in %s with it"
            _log.info(words, step, self.meta_path)
            self._times = {number: each + step for number, each in self._times.items()}
            self._needs_save = True

    def _index_in_file(self, index: int, length: int) -> int | None:
        """Map a stream index to the file. None unless `length` samples follow it unbroken."""
        place = bisect.bisect(self._captures, index, key=lambda each: each["core:global_index"])
        if not place:
            return None
        capture = self._captures[place - 1]
        first = index - capture["core:global_index"] + capture["core:sample_start"]
        is_last = place == len(self._captures)
        end = self.samples if is_last else self._captures[place]["core:sample_start"]
        return first if first + length <= end else None

    def _save_if_due(self) -> None:
        if self._needs_save and time.monotonic() >= self._next_save:
            self._save()

    def _save(self) -> None:
        began = time.thread_time()
        self._next_save = math.inf  # After a failure, only `close` tries again.
        for number, timestamp in self._times.items():
            self._captures[number]["core:datetime"] = iso_time(timestamp)
        captures = ",\n  ".join(map(json.dumps, self._captures))
        annotations = ",\n  ".join(text for _, text in self._annotations)
        write_atomically(
            self.meta_path,
            f'{{\n "global": {json.dumps(self._global)},\n "captures": [\n  {captures}\n ],\n'
            f' "annotations": [\n  {annotations}\n ]\n}}\n',
        )
        self._needs_save = False
        self._next_save = time.monotonic() + _SAVE_PAUSE * (time.thread_time() - began)
