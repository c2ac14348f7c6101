"""The model of a site, in which all of a run's samples weigh alike."""

from dataclasses import replace

import numpy as np

from ..arrays import Rng
from ..detection import training_method
from ..errors import InputError
from ..interference import (
    AdaptiveTrainer,
    IdleSamples,
    InterferenceModel,
    ScalableTrainer,
)
from ..station import Output, Station, Status
from .reservoir import Reservoir

_KEPT_STEPS = 320  # Of idle samples: about a minute, and 17 MB.


class SiteTrainer(Output):
    """Keeps a fair sample of the idle samples, and learns from it once the floor is known.

    The receiver's own trainer forgets, and starts anew whenever the floor jumps.
    """

    def __init__(self, station: Station, rng: Rng) -> None:
        super().__init__(station)
        self._idle = Reservoir[IdleSamples](_KEPT_STEPS, rng)
        self._status: Status | None = None

    def on_idle(self, idle: IdleSamples) -> None:
        self._idle.add(idle)

    def on_end(self, status: Status) -> None:
        self._status = status

    def model(self) -> InterferenceModel:
        """The model, after the run. Raises the run's failure, or InputError, if there is none."""
        status, parts = self._status, self._idle.items
        profile, settings = self.station.setup.profile, self.station.setup.settings
        if status and status.floor is not None and parts:
            floor = 10 ** (status.floor / 10)
            frequencies = np.concatenate([np.asarray(each.frequencies) for each in parts])
            idle = IdleSamples(np.concatenate([each.samples for each in parts]), frequencies)
            trainer: AdaptiveTrainer | ScalableTrainer
            if training_method(settings.detector) == "adaptive":
                trainer = AdaptiveTrainer()
                trainer.fit(idle, floor, status.time * profile.symbol_rate)
            else:
                trainer = ScalableTrainer(settings.partitions)
                trainer.update(idle)
            if model := trainer.model():
                return replace(model, floor=floor, clipping=status.clipping)
        raise self.station.failure or InputError(
            f"{self.station.time:.3g} s of samples are too few, or too silent, to learn from. "
            "Record for longer."
        )
