"""The interface of all detectors, and what those built on BCJR share."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Protocol, runtime_checkable

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..interference import InterferenceModel, MarkovChain, Role, signal_free_quadrature
from .phase_hypotheses import PhaseHypotheses
from .windows import Windows, check_windows

#: A receiver's own errors of time, phase and pulse shape disturb even the strongest signal.
SELF_NOISE = 0.01
_PHASES = 16  # The nearest is within 11 degrees, which costs at most 0.17 dB.


class Detector(Protocol):
    """Anything with this method can serve in the receiver and in the simulator."""

    def llrs(self, windows: Windows) -> Floats:
        """(telegrams, bursts, data symbols), in nats. Positive means +1, which is bit 0."""


@runtime_checkable
class LearningDetector(Detector, Protocol):
    """A detector that takes a learnt model, at any time. It must also work while that is None.

    If its `model` is something else, such as a neural network, it is left alone.
    """

    model: InterferenceModel | None


def give_model(detector: Detector, model: InterferenceModel | None) -> None:
    """Hand the learnt interference to a detector that asks for it.

    It asks with a method `set_interference_model`, or by being a LearningDetector.
    """
    if hasattr(detector, "set_interference_model"):
        detector.set_interference_model(model)
    elif hasattr(detector, "model") and isinstance(detector.model, InterferenceModel | None):
        detector.model = model


def lacks_model(detector: Detector) -> bool:
    """Whether a detector asks for the learnt interference, and was not built with any."""
    return hasattr(detector, "set_interference_model") or getattr(detector, "model", 0) is None


def checked_llrs(detector: Detector, windows: Windows, name: str = "") -> Floats:
    """Run the detector. Raises InputError unless its LLRs are real, finite and rightly shaped."""
    llrs, name = np.asarray(detector.llrs(windows)), name or type(detector).__name__
    shape = (*windows.samples.shape[:2], int(np.count_nonzero(windows.roles == Role.DATA)))
    if llrs.shape != shape or llrs.dtype.kind not in "fi":
        raise InputError(
            f"the detector {name} must return real LLRs of (telegrams, bursts, data symbols), "
            f"here {shape}, not {llrs.dtype} of {llrs.shape}"
        )
    if not np.isfinite(llrs).all():
        raise InputError(f"the detector {name} returned LLRs that are NaN or infinite. Clip them.")
    return llrs


class SoftBits(Protocol):
    """Detected bursts, which the decoder's feedback can improve."""

    def llrs(self, priors: Floats | None = None) -> Floats:
        """(telegrams, bursts, data symbols), as `priors` are. Each leaves its own prior out."""


class ChainDetector(ABC):
    """A MAP detector on a Markov chain of interference states."""

    #: Whether Q counts as evidence of the state.
    uses_quadrature = False
    #: Whether it heeds the windows' `doppler`.
    follows_fading = False

    @abstractmethod
    def evaluate(self, windows: Windows) -> tuple[Floats, Floats]:
        """LLRs (telegrams, bursts, data symbols) and log-likelihoods (telegrams, bursts)."""

    def llrs(self, windows: Windows) -> Floats:
        """(telegrams, bursts, data symbols), in nats. Positive means +1, which is bit 0."""
        check_windows(windows)
        if windows.coherent:
            return self.evaluate(windows)[0]
        return self.soft_bits(windows).llrs()

    def soft_bits(self, windows: Windows) -> SoftBits:
        """Detect a receiver's windows, and keep what another try with feedback needs."""
        return self.phase_hypotheses(windows)

    def phase_hypotheses(self, windows: Windows) -> PhaseHypotheses:
        """Detect each burst under several phases, since a hit pilot leaves its phase in doubt."""
        # Likelihoods of I alone are comparable only between a phase and its opposite.
        phases = _PHASES if self.uses_quadrature else 2
        derotations = np.exp(-2j * np.pi * np.arange(phases) / phases).astype(np.complex64)
        telegrams, bursts, length = windows.samples.shape
        rotated = windows.samples[:, :, None, :] * derotations[:, None]
        frequencies = windows.frequencies
        llrs, log_likelihoods = self.evaluate(
            replace(
                windows,
                samples=rotated.reshape(telegrams, bursts * phases, length),
                frequencies=None if frequencies is None else frequencies.repeat(phases, axis=1),
            )
        )
        return PhaseHypotheses(
            llrs.reshape(telegrams, bursts, phases, llrs.shape[-1]),
            log_likelihoods.reshape(telegrams, bursts, phases),
        )

    def run_chain(
        self, chain: MarkovChain, variances: Floats, windows: Windows
    ) -> tuple[Floats, Floats]:
        """`evaluate` on one chain. `variances`: (telegrams, levels), with the signal as 1."""
        telegrams, bursts, length = windows.samples.shape
        samples = windows.samples.reshape(-1, length)
        if not windows.coherent:
            variances = variances + SELF_NOISE
        is_shared = telegrams > 0 and (variances == variances[0]).all()
        inference = chain.infer(
            samples.real,
            windows.roles,
            variances[0] if is_shared else variances.repeat(bursts, axis=0),
            signal_free_quadrature(samples) if self.uses_quadrature else None,
        )
        return (
            inference.llrs.reshape(telegrams, bursts, inference.llrs.shape[-1]),
            inference.log_likelihoods.reshape(telegrams, bursts),
        )
