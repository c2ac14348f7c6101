"""BCJR LLR Detector."""

import logging
from collections import deque

from ..detection import LearningDetector, Windows, make_detector
from ..detection.by_name import training_method
from ..interference import InterferenceModel
from ..modem import SyncEstimate
from .base.block import Block
from .base.messages import StepPosition, llrs_pdu, read_candidate, read_model
from .base.parameters import Classes, interference_classes
from .base.pdus import Message
from .deframer import Deframer
from .trainer import Trainer

_log = logging.getLogger(__name__)


class Detector(Block):
    """PDUs in at `candidates` and, optionally, at `model`; PDUs out at `llrs`.

    If a trainer hangs on the same deframer, each candidate waits for the model of its own step, so
    the result does not depend on which thread is faster. Otherwise the newest model serves.
    `classes` is for the detectors that are told the interference.
    """

    def __init__(self, *, detector: str = "scalable", classes: Classes = ()) -> None:
        super().__init__("BCJR LLR Detector", inputs=["candidates", "model"], outputs=["llrs"])
        self._classes = interference_classes(classes)
        self.set_detector(detector)
        self._model: InterferenceModel | None = None
        self._waiting: deque[tuple[Windows, SyncEstimate, StepPosition]] = deque()
        self._is_in_step: bool | None = None
        self._detected = self._models = 0

    @property
    def counts(self) -> dict[str, int]:
        return {"candidates": self._detected, "models": self._models, **super().counts}

    def set_detector(self, detector: str) -> None:
        """Change the detector, from the next candidate on."""
        self._detector = make_detector(detector, self._classes)
        self._name, self._has_warned = detector, False

    def begin(self) -> None:
        self._is_in_step = None  # Known only once all blocks have started.

    def on_candidates(self, message: Message) -> None:
        self._waiting.append(read_candidate(message))
        if self._is_in_step is None:
            self._is_in_step = self._has_trainer_on_deframer()
        if not self._is_in_step:
            self.finish()

    def on_model(self, message: Message) -> None:
        model, step = read_model(message)
        self.drain("candidates")
        self._model = model
        self._models += model is not None
        while self._waiting and self._waiting[0][2].step <= step:
            self._detect(*self._waiting.popleft())

    def finish(self) -> None:
        while self._waiting:
            self._detect(*self._waiting.popleft())

    def _has_trainer_on_deframer(self) -> bool:
        senders = self.senders()
        deframers = {block for block in senders if isinstance(block, Deframer)}
        trainers = [block for block in senders if isinstance(block, Trainer)]
        return len(deframers) == 1 and any(set(each.senders()) == deframers for each in trainers)

    def _detect(self, windows: Windows, estimate: SyncEstimate, position: StepPosition) -> None:
        detector = self._detector
        if isinstance(detector, LearningDetector):
            detector.model = self._model
            self._warn_of_other_method()
        self._detected += 1
        self.publish("llrs", llrs_pdu(detector.llrs(windows)[0], estimate, position))

    def _warn_of_other_method(self) -> None:
        wanted = training_method(self._name)
        if self._model and self._model.method != wanted and not self._has_warned:
            self._has_warned = True
            _log.warning(
                "the %s detector gets models of the %s method. Set the trainer's method to %s.",
                *(self._name, self._model.method, wanted),
            )
