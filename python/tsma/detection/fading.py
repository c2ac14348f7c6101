"""Bursts whose gain changes: by fading, by a carrier that is off, or by a step in level.

One model serves for all of them. Within a burst the gain is Rayleigh fading, with that burst's own
power and the telegram's Doppler shift. A carrier error counts as a Doppler shift.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..interference import InterferenceModel, MarkovChain, Role
from .windows import Windows

#: The Doppler shifts that are tried, in symbol rates: 2 to 200 Hz for TS-UNB. A guess that is 20 %
#: off costs 1 % of the information.
DOPPLERS = np.array([0.001, 0.004, 0.008, 0.014, 0.022, 0.032, 0.044, 0.06, 0.085])
#: The three loudest states have at least these shares of the signal's power. However strong it
#: is, a burst that does not fit then counts as hit, and gives no confident bits.
LOUD_SHARES = np.array([0.1, 1.5, 100.0])

# Of a burst's expected power: what the model's errors leave in the deepest fade.
_LEAST_VARIANCE = 0.003
# Nats. A steady tone looks like fast fading, and the few bursts that it hits must not decide.
_MAX_VOTE = 5.0
# Under fast fading the errors of a burst's bits go together, which the decoder cannot know. At
# this Doppler shift the LLRs are halved; it makes wrong frames as rare as on a static channel.
_HALVING_DOPPLER = 0.07
# A coarse chain of bursts of any strength, with the noise floor as 1. The search for the Doppler
# shift needs no better, and so needs no training.
_ANY_BAND = InterferenceModel(
    np.array([1.0, 4.0, 30.0, 1000.0]),
    0.85 * np.eye(4) + np.array([0.125, 0.01, 0.01, 0.005]),
)


class FadingBursts(NamedTuple):
    """Windows with a `doppler`, and the interference that they meet."""

    windows: Windows
    variances: Floats  #: (telegrams, bursts or 1, states), with the signal as 1
    groups: list[tuple[MarkovChain, Flags]]  #: each chain, and its (telegrams, bursts)

    def llrs(self, priors: Floats | None = None) -> Floats:
        """(telegrams, bursts, data symbols), as `priors` are. Each leaves its own prior out."""
        assert self.windows.doppler is not None
        caution = 1 + (self.windows.doppler[:, None, None] / _HALVING_DOPPLER) ** 2
        return self._infer(priors, with_llrs=True)[0] / caution.astype(np.float32)

    def log_likelihoods(self) -> Floats:
        """(telegrams, bursts), in nats, with the data averaged out."""
        return self._infer(None, with_llrs=False)[1]

    def _infer(self, priors: Floats | None, with_llrs: bool) -> tuple[Floats, Floats]:
        windows = self.windows
        assert windows.doppler is not None
        samples, variances = _at_unit_power(windows, self.variances)
        llrs = np.empty(windows.data.shape, np.float32)
        log_likelihoods = np.empty(llrs.shape[:2], np.float32)
        for chain, here in self.groups:
            dopplers = windows.doppler[np.nonzero(here)[0]]
            own = None if priors is None else priors[here]
            llrs[here], log_likelihoods[here] = chain.infer_fading(
                samples[here], windows.roles, variances[here], dopplers, own, llrs=with_llrs
            )
        return llrs, log_likelihoods


def doppler_likelihoods(windows: Windows, dopplers: Floats = DOPPLERS) -> Floats:
    """(dopplers,): the log-likelihood of each for one telegram, with its data averaged out."""
    levels = _ANY_BAND.variances * windows.noise[:, None]
    levels[:, 1:] = np.maximum(levels[:, 1:], LOUD_SHARES)
    samples, variances = _at_unit_power(windows, levels[:, None])
    is_near = windows.roles != Role.IDLE
    _, log_likelihoods = _ANY_BAND.chain.infer_fading(
        np.tile(samples[0][:, is_near], (len(dopplers), 1)),
        windows.roles[is_near],
        np.tile(variances[0], (len(dopplers), 1)),
        dopplers.repeat(samples.shape[1]),
        llrs=False,
    )
    by_burst = log_likelihoods.reshape(len(dopplers), -1)
    return np.maximum(by_burst - by_burst.max(axis=0), -_MAX_VOTE).sum(axis=1, dtype=float)


def _at_unit_power(windows: Windows, variances: Floats) -> tuple[Floats, Floats]:
    """Samples, and variances of (telegrams, bursts, states), with each burst's power as 1."""
    powers = windows.burst_powers
    powers = (np.ones(windows.samples.shape[:2]) if powers is None else powers)[..., None]
    scaled = windows.samples * (powers**-0.5).astype(np.float32)
    return scaled, variances / powers + _LEAST_VARIANCE
