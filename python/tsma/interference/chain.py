"""Markov chains of interference states, and the BCJR recursions over them.

They follow Sections III-B and III-C of the paper, with the data symbols summed out of the states.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import _kernels
from ..arrays import Complexes, Floats, Integers, as_complexes, as_floats


class Role(IntEnum):
    """What the receiver knows about the symbol at one place of a window."""

    MINUS_ONE = -1  #: a pilot symbol
    IDLE = 0  #: nothing is sent
    PLUS_ONE = 1  #: a pilot symbol
    DATA = 2  #: +1 or -1, equally likely
    MASKED = 3  #: the sample says nothing, as on a guard symbol


@dataclass(frozen=True, eq=False)
class Inference:
    """The results of the BCJR recursions. Fields that were not asked for are empty."""

    llrs: Floats  #: (windows, data symbols); positive means +1
    log_likelihoods: Floats  #: (windows,), in nats
    precisions: Floats  #: (windows, length): posterior mean of 1 / variance
    posteriors: Floats  #: (windows, length, levels)
    branch_counts: Floats  #: (windows, branches): expected uses


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """A chain given by its branches. States with the same variance share a level.

    Args:
        level_of_state: (states,): the index of each state's level.
        stationary: (states,): the share of time in each state.
        sources: (branches,): the state that each branch leaves.
        targets: (branches,): the state that each branch enters.
        probabilities: (branches,): the transition probability of each branch.
    """

    level_of_state: Integers
    stationary: Floats
    sources: Integers
    targets: Integers
    probabilities: Floats

    @classmethod
    def dense(cls, transitions: Floats, stationary: Floats) -> Self:
        """A chain with a level for each state, and every branch of (from, to) in row order."""
        states = len(transitions)
        sources, targets = np.divmod(np.arange(states**2), states)
        return cls(np.arange(states), stationary, sources, targets, transitions.ravel())

    def infer(
        self,
        in_phase: Floats,
        roles: Integers,
        variances: Floats,
        quadrature: Floats | None = None,
        *,
        precisions: bool = False,
        posteriors: bool = False,
        branch_counts: bool = False,
    ) -> Inference:
        """Run BCJR on windows in which the signal has amplitude 1.

        `in_phase`: (windows, length). `roles`: (length,). `variances`: (levels,) or
        (windows, levels), complex, so that I carries half. `quadrature`, shaped as `in_phase`,
        is a second sample that holds no signal.
        """
        windows, length = in_phase.shape
        levels = variances.shape[-1]
        posterior_steps = length if posteriors else 0
        widths = {
            "llrs": np.count_nonzero(roles == Role.DATA),
            "precisions": length if precisions else 0,
            "posteriors": posterior_steps * levels,
            "branch_counts": len(self.sources) if branch_counts else 0,
        }
        outputs = {name: np.empty((windows, width), np.float32) for name, width in widths.items()}
        log_likelihoods = np.empty(windows, np.float32)
        _kernels.bcjr(
            self._kernel_chain,
            as_floats(in_phase),
            np.ascontiguousarray(roles, np.int8),
            as_floats(np.atleast_2d(variances)),
            None if quadrature is None else as_floats(quadrature),
            log_likelihoods=log_likelihoods,
            **{name: output for name, output in outputs.items() if widths[name]},
        )
        outputs["posteriors"] = outputs["posteriors"].reshape(windows, posterior_steps, levels)
        return Inference(log_likelihoods=log_likelihoods, **outputs)

    def infer_fading(
        self,
        samples: Complexes,
        roles: Integers,
        variances: Floats,
        dopplers: Floats,
        priors: Floats | None = None,
        *,
        llrs: bool = True,
    ) -> tuple[Floats, Floats]:
        """Run BCJR on bursts under Rayleigh fading of power 1; `fading_bcjr.h` has the method.

        `samples`: (windows, length). `variances`: (windows, states). `dopplers`: (windows,), in
        symbol rates. Returns LLRs, shaped as the decoder's `priors` are, (windows, data symbols),
        and log-likelihoods, (windows,). With `llrs` false, the LLRs are zeros, and the call takes
        a third of the time.
        """
        found = np.zeros((len(samples), np.count_nonzero(roles == Role.DATA)), np.float32)
        log_likelihoods = np.empty(len(samples), np.float32)
        _kernels.fading_bcjr(
            self._kernel_chain,
            as_complexes(samples),
            np.ascontiguousarray(roles, np.int8),
            as_floats(variances),
            as_floats(dopplers),
            np.zeros_like(found) if priors is None else as_floats(priors),
            found if llrs else None,
            log_likelihoods,
        )
        return found, log_likelihoods

    @cached_property
    def _kernel_chain(self) -> _kernels.MarkovChain:
        return _kernels.MarkovChain(
            self.level_of_state.tolist(),
            self.stationary.tolist(),
            self.sources.tolist(),
            self.targets.tolist(),
            self.probabilities.tolist(),
        )

    def __getstate__(self) -> dict[str, Any]:
        # The kernel's chain cannot be pickled, so another process builds its own.
        return {name: value for name, value in vars(self).items() if name != "_kernel_chain"}


#: The chain of a variance that never changes.
ONE_STATE = MarkovChain.dense(np.ones((1, 1)), np.ones(1))
