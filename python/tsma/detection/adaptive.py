"""Our detector: BCJR on each carrier's learnt chain, with Q as evidence of the state.

In state s, a symbol x gives I ~ N(x, v[s] / 2), as in Section III-B of the paper. The part of Q
that holds no signal is N(0, v[s] / 2) too, so each symbol shows its state twice.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..arrays import Flags, Floats
from ..interference import InterferenceModel, MarkovChain, stationary_distribution
from .detector import SoftBits
from .fading import LOUD_SHARES, FadingBursts
from .scalable import UNTRAINED, ScalableDetector
from .windows import Windows

# States above the loudest learnt state, for an interferer that training has not met.
_RESERVE_GAINS = np.array([10.0, 300.0, 1e4])
_RESERVE_ENTRY = 1e-4
_RESERVE_STAY = 0.9
# A carrier gets its own chain if its shares of the states diverge from the band's by this many
# nats. Other carriers use the band's chain, which is quicker and learnt from more samples.
_MIN_DIVERGENCE = 0.25
_GAIN_CHANGE = 3.0  # Two estimates of the same noise floor differ by less than this factor.


class AdaptiveDetector(ScalableDetector):
    """Runs BCJR on each carrier's learnt chain, with I and Q as evidence of the state.

    Args:
        model: A model of the adaptive method. With None, or with a scalable model, whose states
            describe I alone, the detector assumes bursts of any strength over the noise floor.
    """

    uses_quadrature = True
    follows_fading = True

    def evaluate(self, windows: Windows) -> tuple[Floats, Floats]:
        variances, groups = self._interference(windows)
        if len(groups) == 1:
            return self.run_chain(groups[0][0], variances, windows)
        llrs = np.empty(windows.data.shape, np.float32)
        log_likelihoods = np.empty(llrs.shape[:2], np.float32)
        for chain, here in groups:
            alone = replace(windows, samples=windows.samples[here][:, None])
            found = self.run_chain(chain, variances[np.nonzero(here)[0]], alone)
            llrs[here], log_likelihoods[here] = found[0][:, 0], found[1][:, 0]
        return llrs, log_likelihoods

    def assumptions(self, windows: Windows) -> tuple[MarkovChain, Floats]:
        """For windows on one carrier: its chain, and the variances of (telegrams, levels)."""
        variances, groups = self._interference(windows)
        return groups[0][0], variances

    def soft_bits(self, windows: Windows) -> SoftBits:
        if windows.doppler is None:
            return self.phase_hypotheses(windows)
        variances, groups = self._interference(windows)
        return FadingBursts(windows, variances[:, None], groups)

    def _interference(self, windows: Windows) -> tuple[Floats, list[tuple[MarkovChain, Flags]]]:
        """The variances, (telegrams, states); and each chain with a mask of its bursts."""
        model = self.model
        if model is None or model.method != "adaptive":
            model, units = UNTRAINED, 1 / windows.noise
        else:
            units = windows.power
        levels = np.concatenate([model.variances, model.variances.max() * _RESERVE_GAINS])
        variances = levels / units[:, None]
        if not windows.coherent:
            # The model is a telegram's length old, or was saved, and the gain may have changed.
            change = windows.noise[:, None] / variances.min(axis=1, keepdims=True)
            variances *= np.where(np.abs(np.log(change)) > np.log(_GAIN_CHANGE), change, 1)
            reserve = variances[:, -len(_RESERVE_GAINS) :]
            np.maximum(reserve, LOUD_SHARES, out=reserve)
        if windows.frequencies is None or not model.carriers.size:
            return variances, [(_band_chain(model), np.ones(windows.samples.shape[:2], bool))]

        nearest = model.nearest_carriers(windows.frequencies)
        is_unusual = _is_unusual(model)[nearest]
        own = sorted(set(nearest[is_unusual].tolist()))
        groups = list(zip(_own_chains(model, own), (nearest == each for each in own), strict=True))
        if not is_unusual.all():
            groups.insert(0, (_band_chain(model), ~is_unusual))
        return variances, groups


@lru_cache(maxsize=4)
def _is_unusual(model: InterferenceModel) -> Flags:
    """(carriers,): which of them get their own chain."""
    shares = stationary_distribution(model.carrier_transitions)
    divergence = shares * np.log((shares + 1e-9) / (model.stationary + 1e-9))
    return divergence.sum(axis=1) > _MIN_DIVERGENCE


def _own_chains(model: InterferenceModel, carriers: list[int]) -> list[MarkovChain]:
    """Those carriers' chains, which are cached by model."""
    known = _known_chains(model)
    if new := [each for each in carriers if each not in known]:
        known.update(zip(new, _chains(model.carrier_transitions[new]), strict=True))
    return [known[each] for each in carriers]


@lru_cache(maxsize=4)
def _known_chains(model: InterferenceModel) -> dict[int, MarkovChain]:
    return {}


@lru_cache(maxsize=4)
def _band_chain(model: InterferenceModel) -> MarkovChain:
    return _chains(model.transitions[None])[0]


def _chains(learnt: Floats) -> list[MarkovChain]:
    """A chain with the reserve states for each of the transitions of (chains, from, to)."""
    count, states, _ = learnt.shape
    reserve = len(_RESERVE_GAINS)
    transitions = np.full((count, states + reserve, states + reserve), _RESERVE_ENTRY)
    transitions[:, :states, :states] = learnt
    returns = (1 - _RESERVE_STAY) * stationary_distribution(learnt)
    transitions[:, states:, :states] = returns[:, None]
    transitions[:, states:, states:] += _RESERVE_STAY * np.eye(reserve)
    transitions /= transitions.sum(axis=-1, keepdims=True)
    return list(map(MarkovChain.dense, transitions, stationary_distribution(transitions)))
