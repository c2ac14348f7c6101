"""The paper's scalable detector (Section III-E): BCJR on a learnt chain, from I alone."""

from ..arrays import Floats
from ..interference import InterferenceModel, prior_model
from .detector import ChainDetector
from .windows import Windows

#: What is assumed before any training, with the noise floor as 1.
UNTRAINED = prior_model(floor=1.0)


class ScalableDetector(ChainDetector):
    """Runs BCJR on a learnt chain, with I alone as evidence of the state.

    Args:
        model: The learnt interference. With None, the detector assumes bursts of any strength over
            the noise floor.
    """

    def __init__(self, model: InterferenceModel | None = None) -> None:
        self.model = model

    def evaluate(self, windows: Windows) -> tuple[Floats, Floats]:
        model = self.model
        if model is None:
            return self.evaluate_untrained(windows)
        return self.run_chain(model.chain, model.variances / windows.power[:, None], windows)

    def evaluate_untrained(self, windows: Windows) -> tuple[Floats, Floats]:
        """`evaluate` without a model."""
        variances = UNTRAINED.variances * windows.noise[:, None]
        return self.run_chain(UNTRAINED.chain, variances, windows)
