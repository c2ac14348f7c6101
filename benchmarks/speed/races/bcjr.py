"""Our BCJR recursions against hmmlearn's forward-backward algorithm."""

import numpy as np
from gnuradio.tsma.detection import window_roles
from gnuradio.tsma.detection.windows import DEFAULT_L_ADD
from gnuradio.tsma.interference import InterferenceModel, Role
from gnuradio.tsma.profiles import get_profile

from ... import twins
from .timing import Race, Venue, check, timed

STATES = 10

_BURSTS = 2048
_REPEATS = 64
_TOLERANCE = 1e-3


def race(
    venue: Venue, gives_llrs: bool = False, implementation: str = "scaling", joined: bool = False
) -> Race:
    """Posteriors of the states under idle bursts, or for us the LLRs of bursts with data.

    `joined` gives hmmlearn the samples as one sequence, which spares it its cost for each burst.
    """
    from hmmlearn.hmm import GaussianHMM

    rng = venue.rng
    transitions = 0.7 * np.eye(STATES) + 0.3 * rng.dirichlet(np.ones(STATES), STATES)
    model = InterferenceModel(np.geomspace(0.5, 100, STATES), transitions)
    hmm = GaussianHMM(STATES, "diag", implementation=implementation)
    hmm.startprob_, hmm.transmat_ = model.stationary, transitions
    hmm.means_, hmm.covars_ = np.zeros((STATES, 1)), model.variances[:, None] / 2

    roles = window_roles(get_profile("paper").burst_format, DEFAULT_L_ADD)
    deviations = np.sqrt(rng.choice(model.variances, (_BURSTS, 1)) / 2)
    samples = rng.normal(0, deviations, (_BURSTS, len(roles))).astype(np.float32)
    column, lengths = samples.reshape(-1, 1).astype(float), [len(roles)] * _BURSTS
    if gives_llrs:
        samples += np.where(roles == Role.DATA, rng.choice([-1, 1], samples.shape), roles)
        expected = twins.bcjr_llrs(model.chain, samples, roles, model.variances)
    else:
        roles = np.full_like(roles, Role.IDLE)
        expected = hmm.predict_proba(column, lengths).reshape(*samples.shape, STATES)
    sequences = column.reshape(1 if joined else _BURSTS, -1)
    idle = np.full(sequences.shape[1], Role.IDLE)
    peer_expected = model.chain.infer(sequences, idle, model.variances, posteriors=True).posteriors

    def infer() -> np.ndarray:
        for _ in range(_REPEATS):
            found = model.chain.infer(samples, roles, model.variances, posteriors=not gives_llrs)
        return found.llrs if gives_llrs else found.posteriors

    def ours() -> float:
        found, seconds = timed(infer)
        check(np.abs(found - expected).max() < _TOLERANCE, "our BCJR erred")
        return seconds / (_REPEATS * samples.size)

    def peer() -> float:
        found, seconds = timed(lambda: hmm.predict_proba(column, None if joined else lengths))
        difference = np.abs(found - peer_expected.reshape(found.shape)).max()
        check(difference < _TOLERANCE, "hmmlearn's posteriors differ from ours")
        return seconds / samples.size

    work = f"BCJR, {STATES} states, {'LLRs' if gives_llrs else 'posteriors'} of a batch of bursts"
    peer_name = f"hmmlearn, `{implementation}`{', one long sequence' if joined else ''}"
    return Race(work, "symbol", ours, peer_name, peer)
