"""What a detector has made of one candidate, for people to look at."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..interference import signal_free_quadrature
from .detector import SELF_NOISE, Detector
from .known_classes import FullDetector
from .scalable import ScalableDetector
from .windows import Windows


@dataclass(frozen=True, eq=False)
class Belief:
    """One detector's view of a candidate."""

    detector: str  #: its name
    time: float  #: the start of the first burst, in seconds
    windows: Windows  #: of one telegram. With `variances`, each burst is at its likeliest phase
    llrs: Floats  #: (bursts, data symbols)
    #: (bursts, length): the noise and interference that BCJR expects, with the signal as 1.
    variances: Floats | None = None


def belief_of(detector: Detector, name: str, time: float, windows: Windows, llrs: Floats) -> Belief:
    """Run the detector's BCJR again for its states, if it is one of ours on a static channel."""
    if not isinstance(detector, ScalableDetector | FullDetector) or (
        detector.follows_fading and windows.doppler is not None
    ):
        return Belief(name, time, windows, llrs)
    likelihoods = detector.phase_hypotheses(windows).log_likelihoods
    turns = likelihoods.argmax(axis=-1, keepdims=True) / likelihoods.shape[-1]
    samples = windows.samples * np.exp(-2j * np.pi * turns).astype(np.complex64)
    expected = []
    for index, burst in enumerate(samples[0][:, None]):
        carrier = None if windows.frequencies is None else windows.frequencies[:, [index]]
        chain, levels = detector.assumptions(
            replace(windows, samples=burst[None], frequencies=carrier)
        )
        levels = levels[0] + (0 if windows.coherent else SELF_NOISE)
        quadrature = signal_free_quadrature(burst) if detector.uses_quadrature else None
        inference = chain.infer(burst.real, windows.roles, levels, quadrature, posteriors=True)
        # The geometric mean, or a loud state that is unlikely would outweigh all others.
        expected.append(np.exp(inference.posteriors[0] @ np.log(levels)))
    return Belief(name, time, replace(windows, samples=samples), llrs, np.array(expected))
