"""What the levels of a simulation share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Self

import numpy as np

from ...arrays import Bits, Floats, Integers, Rng
from ...detection import Detector, FullDetector, Windows, checked_llrs
from ...interference import IdleSamples
from ...link.list_decoder import ListDecoder
from ..detector_spec import assumed_variances, misinformed
from ..sweep import Stream, Sweep

#: Training takes its idle symbols in stretches of this many.
STRETCH_SYMBOLS = 500


class Trial(ABC):
    """Sends the telegrams of one Es/N0, in batches that depend on their number alone.

    Each radio has a trial of its own, with its own random numbers. The first one runs them all.
    """

    #: Telegrams in a batch. Another value would give other random numbers.
    batch_size: int
    #: The least batches in a task. With fewer, a worker would spend most of its time on training.
    least_batches = 1

    def __init__(self, sweep: Sweep, esn0: float, radio: int = 0) -> None:
        self.sweep = sweep
        self.radio = radio
        self.scenario = sweep.scenario
        self.esn0 = esn0
        self.noise = 10 ** (-esn0 / 10)
        self.profile = sweep.air_interface
        self.batch_size = self.batch_size_of(sweep)

    @classmethod
    def batch_size_of(cls, sweep: Sweep) -> int:
        """The telegrams in a batch of that sweep."""
        return cls.batch_size

    @cached_property
    def other_radios(self) -> list[Self]:
        """The trials of all radios but the first."""
        return [type(self)(self.sweep, self.esn0, x) for x in range(1, self.sweep.radios)]

    @abstractmethod
    def failures(self, batch: int, count: int, names: Sequence[str]) -> list[Integers]:
        """For each named detector, (count,): the wrong bits in a batch's first telegrams."""

    def rng(self, stream: Stream, batch: int = 0) -> Rng:
        """The generator of one stream for one batch. All radios share the senders' streams."""
        is_shared = stream in (Stream.TELEGRAMS, Stream.SCATTER)
        return self.sweep.rng(self.esn0, stream, batch, 0 if is_shared else self.radio)


class SynchronizedTrial(Trial):
    """A trial whose receiver is given each burst's time, frequency, phase and amplitude."""

    def __init__(self, sweep: Sweep, esn0: float, radio: int = 0) -> None:
        super().__init__(sweep, esn0, radio)
        self._detectors: dict[str, Detector] = {}

    def failures(self, batch: int, count: int, names: Sequence[str]) -> list[Integers]:
        """The radios' channels are independent, so their LLRs add up."""
        frames, first = self.receive(batch, count, names)
        others = (each.receive(batch, count, names)[1] for each in self.other_radios)
        by_detector = zip(first, *others, strict=True)
        return [self.wrong_bits(reduce(np.add, llrs), frames) for llrs in by_detector]

    @abstractmethod
    def receive(self, batch: int, count: int, names: Sequence[str]) -> tuple[Bits, list[Floats]]:
        """A batch's first frames, and each named detector's LLRs of them at this radio."""

    @abstractmethod
    def draw_idle(self, stretches: int, rng: Rng) -> IdleSamples:
        """Complex samples of (stretches, STRETCH_SYMBOLS) without a signal."""

    def detector(self, name: str) -> Detector:
        """The named detector, which is built and trained at its first use."""
        if name not in self._detectors:
            spec = self.sweep.detector_specs[name]
            self._detectors[name] = spec.trained(self.scenario, lambda: self._training_samples)
        return self._detectors[name]

    @cached_property
    def _training_samples(self) -> IdleSamples:
        stretches = math.ceil(self.scenario.training_symbols / STRETCH_SYMBOLS)
        return self.draw_idle(stretches, self.rng(Stream.TRAINING))

    def detect(self, name: str, windows: Windows, batch: int) -> Floats:
        """The LLRs of the named detector."""
        detector, scenario = self.detector(name), self.scenario
        is_built_in = isinstance(self.sweep.detector_specs[name].source, str)
        if scenario.variance_error and is_built_in and isinstance(detector, FullDetector):
            rng, count = self.rng(Stream.VARIANCE_ERRORS, batch), len(windows.samples)
            assumed = assumed_variances(scenario.classes, scenario.variance_error, count, rng)
            detector = misinformed(detector, assumed)
        # All detectors get the same arrays, so none may change them.
        for array in (windows.samples, windows.roles, windows.power, windows.noise):
            array.flags.writeable = False
        return checked_llrs(detector, windows, name)

    def wrong_bits(self, llrs: Floats, frames: Bits) -> Integers:
        """(telegrams,): how many decoded bits are wrong. A telegram with any is lost.

        Plain Viterbi is judged as in the paper, without the CRC. With a list, the receiver's
        test must also accept the frame, and a right frame that it rejects counts as one bit.
        """
        best = self.profile.code.decode(llrs)
        if self.sweep.list_size == 1:
            return np.count_nonzero(best != frames, axis=1)
        decoder = ListDecoder(self.profile, self.sweep.list_size)
        decoded, is_accepted = decoder.accept_all(llrs, best)
        return np.maximum(np.count_nonzero(decoded != frames, axis=1), ~is_accepted)
