"""Straight lines through a telegram's bursts: its clock error, and its carrier's drift.

Each burst's log-likelihood is tabled on a grid, and the result is the posterior mean of the lines.
Times are in symbols and carrier frequency offsets (CFOs) in radians per symbol.
"""

import numpy as np

from ... import _kernels
from ...arrays import Floats

#: The timing offsets at which each burst is tabled.
TIMING_OFFSETS = np.linspace(-0.9, 0.9, 7)
#: The CFOs at which each burst is tabled: the search's, a drift's and its own.
CFOS = np.linspace(-0.72, 0.72, 19)

# The lines that are tried, each as its value at the middle of the telegram and its slope. They
# cover half a cell of the search with some room, a clock error of 125 ppm, and a drift of 60 Hz/s.
_TIMING_LINES = np.meshgrid(np.linspace(-0.6, 0.6, 25), np.linspace(-125e-6, 125e-6, 11))
_CFO_LINES = np.meshgrid(np.linspace(-0.3, 0.3, 31), np.linspace(-7e-5, 7e-5, 15))
_DRIFT_SPREAD = 3e-5  # Standard deviation, per symbol. For TS-UNB it is 27 Hz/s.
# Standard deviations by which single bursts may miss the line: for TS-UNB, 4, 30 and 65 Hz.
_SCATTERS = np.array([0.01, 0.08, 0.17])[:, None, None]
_SCATTERED = np.exp(-(((CFOS[:, None] - CFOS) / _SCATTERS) ** 2) / 2)
_SCATTERED /= _SCATTERED.sum(axis=1, keepdims=True)


def fitted_starts(fits: Floats, starts: Floats, spread: float) -> Floats:
    """Correct `starts`, (candidates, bursts), by `fits` of (candidates, bursts, TIMING_OFFSETS).

    `spread` is the standard deviation of their common error.
    """
    offsets, clock_errors = map(np.ravel, _TIMING_LINES)
    log_priors = -((offsets / spread) ** 2) / 2
    return starts + _mean_line(
        fits[None], TIMING_OFFSETS, starts, offsets, clock_errors, log_priors
    )


def fitted_cfos(fits: Floats, starts: Floats, spread: float) -> Floats:
    """(candidates, bursts), by the `fits` of (candidates, bursts, CFOS)."""
    cfos, drifts = map(np.ravel, _CFO_LINES)
    log_priors = -((cfos / spread) ** 2 + (drifts / _DRIFT_SPREAD) ** 2) / 2
    by_scatter = np.log(np.exp(fits, dtype=float) @ _SCATTERED[:, None])
    return _mean_line(by_scatter, CFOS, starts, cfos, drifts, log_priors)


def _mean_line(
    fits: Floats, grid: Floats, starts: Floats, middles: Floats, slopes: Floats, log_priors: Floats
) -> Floats:
    """`fits`: (models, candidates, bursts, grid), of which each model is as likely."""
    from_middle = starts - starts.mean(axis=1, keepdims=True)
    models, candidates = fits.shape[:2]
    lines = np.column_stack([middles - grid[0], slopes]) / (grid[1] - grid[0])
    totals = np.empty((models * candidates, len(lines)))
    tables = np.ascontiguousarray(fits, float).reshape(len(totals), -1)
    _kernels.line_sums(tables, np.tile(from_middle, (models, 1)), lines, totals)
    totals = totals.reshape(models, candidates, -1) + log_priors
    weights = np.exp(totals - totals.max(axis=(0, 2), keepdims=True)).sum(axis=0)
    weights /= weights.sum(axis=-1, keepdims=True)
    return (weights @ middles)[:, None] + from_middle * (weights @ slopes)[:, None]
