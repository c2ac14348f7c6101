"""Soft bits of bursts whose phase is uncertain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class PhaseHypotheses:
    """Each burst, detected under each of several phases."""

    conditional_llrs: Floats  #: (telegrams, bursts, phases, data symbols)
    log_likelihoods: Floats  #: (telegrams, bursts, phases)

    def llrs(self, priors: Floats | None = None) -> Floats:
        """(telegrams, bursts, data symbols), with the phase averaged out.

        `priors`, of the same shape, are the decoder's LLRs of the symbols. They make the data
        serve as pilots; each symbol's own prior is left out of its result.
        """
        plus, minus = self._probabilities
        log_weights = self.log_likelihoods.astype(float)
        if priors is not None:
            prior_odds = np.exp(priors.clip(-30, 30))[:, :, None, :]
            agreement = plus * prior_odds + minus
            log_weights += np.log(agreement).sum(axis=-1)
            plus, minus = plus / agreement, minus / agreement
        weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))[:, :, None, :]
        return np.log((weights @ plus) / (weights @ minus))[:, :, 0, :].astype(np.float32)

    @cached_property
    def _probabilities(self) -> tuple[Floats, Floats]:
        """Of +1 and of -1, under each phase."""
        odds = np.exp(self.conditional_llrs).astype(float)
        minus = 1 / (1 + odds)
        return odds * minus, minus
