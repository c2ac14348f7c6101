"""BCJR LLR Detector."""

import logging
import math
from collections import deque
from functools import partial
from itertools import product

import numpy as np

from .. import detection
from ..detection import (
    LearningDetector,
    Windows,
    checked_llrs,
    detector_of,
    give_model,
    training_method,
)
from ..detection.belief import belief_of
from ..interference import InterferenceModel
from ..modem import SyncEstimate
from ..pdus import Message, StepPosition, llrs_pdu, read_candidate, read_model
from .base.block import Block
from .base.parameters import Classes, interference_classes
from .deframer import Deframer
from .trainer import Trainer

_log = logging.getLogger(__name__)


class Detector(Block):
    """PDUs in at `candidates` and, optionally, at `model`; PDUs out at `llrs` and `monitor`.

    If a trainer is fed by the same deframer, each candidate waits for the model of its own step, so
    the result does not depend on which thread is faster. Otherwise the newest model is used.

    Args:
        detector: One of `detection.DETECTOR_NAMES`, or an object with the method `llrs(windows)`.
        classes: The interference that the detectors "full" and "reduced" assume. Each class is an
            InterferenceClass or (length in symbols, load, variance).
    """

    def __init__(
        self, *, detector: str | detection.Detector = "scalable", classes: Classes = ()
    ) -> None:
        super().__init__("BCJR LLR Detector", ["candidates", "model"], ["llrs", "monitor"])
        self._classes = interference_classes(classes)
        self.set_detector(detector)
        self._model: InterferenceModel | None = None
        self._waiting: deque[tuple[Windows, SyncEstimate, StepPosition]] = deque()
        self._sources: list[tuple[Block, Block]] | None = None  # Pairs of deframer and trainer.
        self._detected = self._models = 0

    @property
    def counts(self) -> dict[str, int]:
        return {"candidates": self._detected, "models": self._models, **super().counts}

    def set_detector(self, detector: str | detection.Detector) -> None:
        """Change the detector, from the next candidate on."""
        self._detector = detector_of(detector, self._classes)
        self._choice, self._has_warned = detector, False

    def set_classes(self, classes: Classes) -> None:
        """Change the classes that the detectors "full" and "reduced" assume."""
        new = interference_classes(classes)
        self._detector, self._classes = detector_of(self._choice, new), new

    def begin(self) -> None:
        self._sources = None

    def on_candidates(self, message: Message) -> None:
        self._waiting.append(read_candidate(message))
        if not self._waits_for_model():
            self.finish()

    def on_model(self, message: Message) -> None:
        model, step = read_model(message)
        self.drain("candidates")
        self._model = model
        if model:
            self._models += 1
        self._detect_up_to(step)

    def finish(self) -> None:
        self._detect_up_to(math.inf)

    def _waits_for_model(self) -> bool:
        if self._sources is None:  # Found once: after all blocks have started, before any ends.
            senders = self.senders()
            deframers = [block for block in senders if isinstance(block, Deframer)]
            trainers = [x for x in senders if isinstance(x, Trainer) and x.senders() == deframers]
            self._sources = list(product(deframers, trainers)) if len(deframers) == 1 else []
        return any(
            trainer.alias() in deframer.takers() and self.alias() in trainer.takers()
            for deframer, trainer in self._sources
        )

    def _detect_up_to(self, step: float) -> None:
        """Publish the LLRs of the waiting candidates of that step and of earlier ones."""
        while self._waiting and self._waiting[0][2].step <= step:
            windows, estimate, position = self._waiting.popleft()
            detector = self._detector
            give_model(detector, self._model)
            if isinstance(detector, LearningDetector):
                self._warn_of_other_method()
            self._detected += 1
            llrs = checked_llrs(detector, windows)[0].astype(np.float32)
            name = self._choice if isinstance(self._choice, str) else type(detector).__name__
            self.show(partial(belief_of, detector, name, estimate.time, windows, llrs))
            self.publish("llrs", llrs_pdu(llrs, estimate, position))

    def _warn_of_other_method(self) -> None:
        wanted = training_method(self._choice)
        is_named = isinstance(self._choice, str)
        if is_named and self._model and self._model.method != wanted and not self._has_warned:
            self._has_warned = True
            _log.warning(
                "the %s detector gets models of the %s method. Set the trainer's method to %s.",
                *(self._choice, self._model.method, wanted),
            )
