"""The model of a site, in which all of a run's samples weigh alike."""

from dataclasses import replace

from ..arrays import Rng
from ..detection import training_method
from ..interference import AdaptiveTrainer, IdleSamples, InterferenceModel, ScalableTrainer
from ..interference.learner import batches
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
        self.model: InterferenceModel | None = None  #: after the run, if its samples were enough

    def on_idle(self, idle: IdleSamples) -> None:
        self._idle.add(idle)

    def on_end(self, status: Status) -> None:
        if status.floor is None or not (parts := self._idle.items):
            return
        setup, floor = self.station.setup, 10 ** (status.floor / 10)
        (idle,) = batches(parts)
        trainer: AdaptiveTrainer | ScalableTrainer
        if training_method(setup.settings.detector) == "adaptive":
            trainer = AdaptiveTrainer()
            trainer.fit(idle, floor, status.time * setup.profile.symbol_rate)
        else:
            trainer = ScalableTrainer(setup.settings.partitions)
            trainer.update(idle)
        if model := trainer.model():
            self.model = replace(model, floor=floor, clipping=status.clipping)
