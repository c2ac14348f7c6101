"""Markov Trainer."""

import threading
from pathlib import Path

from ..files import check_writable
from ..interference import (
    DEFAULT_MEMORY,
    DEFAULT_PARTITIONS,
    InterferenceModel,
    Learner,
    save_model,
)
from ..pdus import Message, model_pdu, read_idle
from .base.block import Block
from .base.parameters import MaybePath, optional_model

# In steps of the deframer, which makes about five a second.
_PUBLISH_EVERY = 5
_SAVE_EVERY = 300


class Trainer(Block):
    """PDUs in at `idle`, and out at `model`: for each step with candidates, and once a second.

    The port `monitor` gets the same models.

    Args:
        method: The training method, "scalable" or "adaptive".
        partitions: The number of states of the scalable method.
        memory: The age, in idle symbols, at which a sample weighs 1/e.
        model_file: A saved model, which is used until about 5 s of the band have been learnt.
        save_file: The file to which the block writes its model, about once a minute and when it
            stops.
    """

    def __init__(
        self,
        *,
        method: str = "scalable",
        partitions: int = DEFAULT_PARTITIONS,
        memory: float = DEFAULT_MEMORY,
        model_file: MaybePath = None,
        save_file: MaybePath = None,
    ) -> None:
        super().__init__("Markov Trainer", inputs=["idle"], outputs=["model", "monitor"])
        if save_file:
            check_writable(Path(save_file))
        self._save_file = save_file
        self._learner = Learner.of(method, partitions, memory, optional_model(model_file))
        self._updates = self._symbols = 0
        self._lock = threading.Lock()  # `model` is read from other threads.

    @property
    def counts(self) -> dict[str, int]:
        return {"idle_symbols": self._symbols, **super().counts}

    @property
    def model(self) -> InterferenceModel | None:
        """The model so far, or None until there are samples enough."""
        with self._lock:
            return self._learner.model()

    def on_idle(self, message: Message) -> None:
        idle, step, candidates = read_idle(message)
        with self._lock:
            self._learner.update(idle)
        self._updates += 1
        self._symbols += idle.samples.size
        if candidates or self._updates % _PUBLISH_EVERY == 0:
            model = self.model
            # Detectors hold this step's candidates until its message comes, even without a model.
            if candidates or model:
                self.publish("model", model_pdu(model, step))
            if model:
                self.show(model)
        if self._updates % _SAVE_EVERY == 0:
            with self.guard():  # A failed save ends the run, rather than dropping the message.
                self._save()

    def close(self) -> None:
        if not self._has_failed:
            self._save()

    def _save(self) -> None:
        if self._save_file and (model := self.model):
            save_model(model, self._save_file)
