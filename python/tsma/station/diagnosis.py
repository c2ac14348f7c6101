"""The likely cause when nothing decodes, and advice on what might decode better."""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from ..link import Telegram
from ..recordings.source import Chunk
from .gaps import GapFillingReceiver, widest_tolerance

_STRIDE = 13  # Every 13th I or Q value is examined. It is odd, so I and Q alternate.
_FULL_SCALE = (0.98, 1.01)  # Floats that go beyond it have no full scale, and cannot clip.
_HARMFUL_CLIPPING = 0.005
_EDGE = 0.9  # Of the largest carrier error that is searched.
_WIDE_TOLERANCE_PPM = 100.0  # Cheap RTL-SDR crystals reach about this.
_MAX_KEPT_SAMPLES = 5_000_000


class Diagnosis:
    """Examines the samples that a receiver gets, and the telegrams that it gives."""

    def __init__(self, receiver: GapFillingReceiver) -> None:
        self._receiver = receiver
        self._values = 0
        self._clipped = 0
        self._is_silent = True
        self._edge = _EDGE * receiver.max_offset
        self._edge_offset = 0.0
        # A little more than a telegram, since the loudest stretch need not be centred on it.
        length = 1.25 * receiver.profile.duration * receiver.sample_rate
        self._loudest: _LoudestStretch | None = _LoudestStretch(min(length, _MAX_KEPT_SAMPLES))

    @property
    def clipping(self) -> float:
        """The share of I and Q values that were at full scale."""
        return self._clipped / max(self._values, 1)

    def note(self, chunk: Chunk, telegrams: list[Telegram]) -> None:
        """Take note of a chunk, and of the telegrams that it completed."""
        for telegram in telegrams:
            self._loudest = None
            if abs(telegram.frequency_offset) > self._edge:
                self._edge_offset = telegram.frequency_offset
        values = np.abs(chunk.samples.view(np.float32)[::_STRIDE])
        self._values += len(values)
        peak = values.max(initial=0)
        self._is_silent &= not peak
        if _FULL_SCALE[0] < peak < _FULL_SCALE[1]:
            self._clipped += np.count_nonzero(values > _FULL_SCALE[0])
        if self._loudest and len(values) and self._receiver.is_listening:
            self._loudest.add(chunk, float(values.mean(dtype=float)))

    def advice(self) -> list[str]:
        """What the operator should know, or why nothing decoded. It may close the receiver."""
        if not self._receiver.counts.telegrams:
            return [f"nothing decoded. Likely cause: {self._diagnose()}"]
        notes = [advice] if (advice := self._mirror_advice()) else []
        if offset := self._edge_offset:
            notes.append(f"a carrier lies at the edge of the search. {self._retune(offset)}")
        if self.clipping > _HARMFUL_CLIPPING:
            notes.append(self._clipping_advice())
        return notes

    def _diagnose(self) -> str:
        receiver, counts = self._receiver, self._receiver.counts
        duration = receiver.profile.duration
        if self._is_silent or counts.blanked > counts.samples / 2:
            return "no signal: the samples are zero or NaN. Check the source and --format."
        if receiver.time < duration / 2:
            return (
                f"no signal fits into {receiver.time:.3g} s, since a telegram lasts "
                f"{duration:.1f} s. Record for longer, or check --rate."
            )
        if advice := self._mirror_advice():
            return advice
        if offset := self._offset_beyond_search():
            return f"a carrier error at the edge of the search, or beyond. {self._retune(offset)}"
        if self.clipping > _HARMFUL_CLIPPING:
            return self._clipping_advice()
        if counts.crc_failures:
            return (
                f"{counts.crc_failures} candidate(s) failed the CRC. The signal is too weak or too "
                "disturbed, or the sender uses another --code-rate or --profile."
            )
        return (
            "no signal: nothing like a telegram was seen. Check the transmitter, the antenna, "
            "--gain, --profile and --channel, and for a file --freq, --rate and --format."
        )

    def _offset_beyond_search(self) -> float | None:
        """Searches the loudest stretch again, more widely than could be afforded all along."""
        receiver = self._receiver
        chunks = self._loudest.chunks if self._loudest else []
        tolerance = min(_WIDE_TOLERANCE_PPM, widest_tolerance(receiver.profile))
        if not chunks or receiver.settings.tolerance_ppm >= tolerance:
            return None
        self._loudest = None  # The wider receiver needs the memory of both.
        receiver.close()
        settings = replace(receiver.settings, tolerance_ppm=tolerance)
        wider = receiver.make_receiver(chunks[0].frequency, settings)
        found = [telegram for chunk in chunks for telegram in wider.push(chunk.samples)]
        offsets = (telegram.frequency_offset for telegram in found or wider.finish())
        return next((each for each in offsets if abs(each) > self._edge), None)

    def _retune(self, offset: float) -> str:
        ppm = 1e6 * offset / self._receiver.profile.centre_frequency
        return (
            f"A telegram came {offset:+.0f} Hz ({ppm:+.0f} ppm) off. Give --tolerance "
            f"{10 * math.ceil(abs(ppm) / 10 + 0.5)}, or add {-ppm:.0f} to the radio's --ppm."
        )

    def _mirror_advice(self) -> str | None:
        counts = self._receiver.counts
        if counts.mirrored_peaks <= counts.candidates / 2:
            return None
        change = "without" if self._receiver.settings.mirrored else "with"
        return f"mirrored pilots fit better. Try again {change} --mirror."

    def _clipping_advice(self) -> str:
        return (
            f"clipping: {self.clipping:.1%} of the samples are at full scale. Lower --gain, or "
            "move the transmitter away."
        )


class _LoudestStretch:
    """Keeps the `length` samples with the highest level.

    Levels add as logarithms, so a telegram's many bursts outweigh one loud interferer.
    """

    def __init__(self, length: float) -> None:
        self.chunks: list[Chunk] = []
        self._length = length
        self._window: deque[tuple[Chunk, float]] = deque()
        self._samples = 0
        self._score = 0.0
        self._best = -math.inf

    def add(self, chunk: Chunk, level: float) -> None:
        score = len(chunk.samples) * math.log(level if 1e-30 < level < math.inf else 1e-30)
        self._window.append((chunk, score))
        self._samples += len(chunk.samples)
        self._score += score
        while self._samples - len(self._window[0][0].samples) >= self._length:
            oldest, score = self._window.popleft()
            self._samples -= len(oldest.samples)
            self._score -= score
        if self._samples < self._length or self._score / self._samples > self._best:
            self._best = self._score / self._samples
            self.chunks = [each for each, _ in self._window]
