"""The paper's erasure baseline (Section IV-B): symbols that were probably hit are left out."""

import numpy as np

from ..arrays import Floats
from ..interference import InterferenceModel, Role, prior_model, transitions_from_counts
from .windows import Windows, check_windows

# A state counts as good up to this multiple of the noise floor.
_GOOD_MARGIN = 1.5
_MAX_LLR = 1e30  # The sum along a path must fit single precision.


class ErasureDetector:
    """Runs BCJR on a good and a bad state, and sets the LLR to 0 where bad is the likelier.

    Args:
        model: The learnt interference. A model of more than two states is merged into two, and so
            is the untrained model that stands in for None.
    """

    def __init__(self, model: InterferenceModel | None = None) -> None:
        self.model = model

    def llrs(self, windows: Windows) -> Floats:
        """(telegrams, bursts, data symbols): the LLRs of the good state, or 0 where erased."""
        check_windows(windows)
        telegrams, bursts, length = windows.samples.shape
        if not telegrams:
            return windows.data
        floor = float(np.median(windows.noise * windows.power))
        model = _two_state_model(self.model or prior_model(floor), floor)
        variances = model.variances / windows.power[:, None]
        posteriors = model.chain.infer(
            windows.samples.real.reshape(-1, length),
            windows.roles,
            variances.repeat(bursts, axis=0),
            posteriors=True,
        ).posteriors
        good = model.variances.argmin()
        is_good = posteriors[:, windows.roles == Role.DATA, good] >= 0.5
        exact = windows.data * (4 / variances[:, good, None, None])
        llrs = exact.clip(-_MAX_LLR, _MAX_LLR).astype(np.float32)
        return llrs * is_good.reshape(llrs.shape)


def _two_state_model(model: InterferenceModel, floor: float) -> InterferenceModel:
    """Merge the states near the noise floor into one, and the rest into another."""
    if len(model.variances) <= 2:
        return model
    is_good = model.variances <= _GOOD_MARGIN * max(floor, model.variances.min())
    members = np.array([is_good] if is_good.all() else [is_good, ~is_good], float)
    shares = members * model.stationary.clip(min=1e-30)
    return InterferenceModel(
        variances=shares @ model.variances / shares.sum(axis=1),
        transitions=transitions_from_counts(shares @ model.transitions @ members.T),
    )
