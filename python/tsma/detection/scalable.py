"""The paper's scalable detector (Section III-E): BCJR on a learnt chain, from I alone."""

from ..arrays import Floats
from ..interference import InterferenceModel, MarkovChain, prior_model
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
        return self.run_chain(*self.assumptions(windows), windows)

    def assumptions(self, windows: Windows) -> tuple[MarkovChain, Floats]:
        """The chain, and its variances of (telegrams, levels) with the signal as 1."""
        if (model := self.model) is None:
            return _untrained(windows)
        return model.chain, model.variances / windows.power[:, None]

    def evaluate_untrained(self, windows: Windows) -> tuple[Floats, Floats]:
        """`evaluate` without a model."""
        return self.run_chain(*_untrained(windows), windows)


def _untrained(windows: Windows) -> tuple[MarkovChain, Floats]:
    return UNTRAINED.chain, UNTRAINED.variances * windows.noise[:, None]
