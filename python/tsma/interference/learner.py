"""Training while a receiver runs, which can start from a saved model."""

from typing import Self

import numpy as np

from ..errors import check_choice, check_range
from .adaptive import AdaptiveTrainer
from .idle import MEMORY_RANGE, IdleSamples, Trainer
from .model import METHODS, InterferenceModel
from .scalable import ScalableTrainer

# Idle symbols from which the trainer's own model is trusted over a saved model: about 5 s.
_HANDOVER_SYMBOLS = 150_000
# After the handover, the trainer gets batches of this size, which lessens its work.
_BATCH_SYMBOLS = 10_000
# By then the model has settled, and a receiver learns from one in so many stretches. That leaves
# each carrier of `tsunb-eu1` some 700 symbols within the default memory.
_THINNING = 4


class Learner:
    """Feeds a trainer, and serves the `saved` model until the trainer has seen enough samples.

    From then on, the trainer gets only one in `thinning` stretches.
    """

    def __init__(self, trainer: Trainer, saved: InterferenceModel | None, thinning: int) -> None:
        self._trainer, self._thinning, self._updates = trainer, thinning, 0
        self._saved = saved
        self._model: InterferenceModel | None = None  # Caches the trainer's model between updates.
        self._symbols = 0
        self._pending: list[IdleSamples] = []
        self._is_due = False  # Whether the pending samples are a batch.

    @classmethod
    def of(
        cls, method: str, partitions: int, memory: float, saved: InterferenceModel | None
    ) -> Self:
        """A receiver's learner. `memory` counts all idle symbols, also those that it leaves out."""
        memory = check_range("memory", memory, *MEMORY_RANGE, "symbols")
        thinning = int(min(_THINNING, memory / MEMORY_RANGE[0]))
        return cls(make_trainer(method, partitions, memory / thinning), saved, thinning)

    def update(self, idle: IdleSamples) -> None:
        """Take more samples. The training on them waits for the next call of any method."""
        self.train()
        if not idle.samples.size:
            return
        self._symbols += idle.samples.size
        if self._symbols >= _HANDOVER_SYMBOLS:
            self._updates += 1
            kept = slice(self._updates % self._thinning, None, self._thinning)
            frequencies = None if idle.frequencies is None else idle.frequencies[kept]
            idle = IdleSamples(idle.samples[kept], frequencies)
        self._pending.append(idle)
        pending = sum(each.samples.size for each in self._pending)
        self._is_due = self._symbols < _HANDOVER_SYMBOLS or pending >= _BATCH_SYMBOLS

    def train(self) -> None:
        """Do the training that waits. When it is done makes no difference to the model."""
        if self._is_due:
            self._is_due = False
            for batch in batches(self._pending):
                self._trainer.update(batch)
            self._model = None
            self._pending.clear()

    def model(self) -> InterferenceModel | None:
        """The model to use now, or None if there is none yet."""
        self.train()
        if self._saved and self._symbols < _HANDOVER_SYMBOLS:
            return self._saved
        self._model = self._model or self._trainer.model()
        return self._model or self._saved


def batches(parts: list[IdleSamples]) -> list[IdleSamples]:
    """Join the parts into one batch, if all have frequencies and stretches of the same length."""
    frequencies = [part.frequencies for part in parts if part.frequencies is not None]
    if len(frequencies) < len(parts) or len({part.samples.shape[1] for part in parts}) > 1:
        return parts
    samples = np.concatenate([part.samples for part in parts])
    return [IdleSamples(samples, np.concatenate(frequencies))]


def make_trainer(method: str, partitions: int, memory: float) -> Trainer:
    """A new trainer for `method`, which is one of METHODS."""
    scalable = ScalableTrainer(partitions, memory)  # Checks `partitions` for either method.
    is_scalable = check_choice("method", method, METHODS) == "scalable"
    return scalable if is_scalable else AdaptiveTrainer(memory)
