"""The loss of telegrams against Es/N0, and where to try next."""

import numpy as np

from ..arrays import Floats

TARGET_LOSS = 0.1
ESN0S = np.arange(-12, 61)  #: dB: the levels that can be tried

_FIRST_GUESS = -2  # dB: about what a quiet band needs.
_LEAP = 3  # dB beyond the last level that was tried, while all lie on one side of the target.
_SMOOTHING = 2.0  # dB: the width of the window in which the curve is taken to be a logistic one.
_FIT_STEPS = 8


class LossCurve:
    """Counts of sent and lost telegrams at each of ESN0S."""

    def __init__(self) -> None:
        self.sent, self.lost = np.zeros((2, len(ESN0S)), int)

    def add(self, esn0: int, lost: int, sent: int = 1) -> None:
        """Count telegrams at one of ESN0S."""
        self.sent[esn0 - ESN0S[0]] += sent
        self.lost[esn0 - ESN0S[0]] += lost

    def next_level(self, offset: int = 0) -> int:
        """One of ESN0S: `offset` dB from the present guess of the level that is needed."""
        esn0s, losses = self._falling()
        if not len(esn0s):
            guess = _FIRST_GUESS
        elif losses[-1] > TARGET_LOSS:
            guess = esn0s[-1] + _LEAP
        elif losses[0] <= TARGET_LOSS:
            guess = esn0s[0] - _LEAP
        else:
            guess = round(_crossing(esn0s, losses))
        return int(np.clip(guess + offset, ESN0S[0], ESN0S[-1]))

    @property
    def needed(self) -> float | None:
        """The Es/N0 at which TARGET_LOSS is reached, in dB. None if no level has reached it."""
        esn0s, losses = self._falling()
        if not len(esn0s) or losses[-1] > TARGET_LOSS:
            return None
        rough = _crossing(esn0s, losses)
        return rough + self._correction(rough)

    def _falling(self) -> tuple[Floats, Floats]:
        """The levels that were tried, and the nearest losses that never rise (isotonic fit)."""
        is_tried = self.sent > 0
        sent, lost = (np.append(0, each[is_tried].cumsum()) for each in (self.sent, self.lost))
        losses = [
            ((lost[at:] - lost[:at, None]) / (sent[at:] - sent[:at, None])).max(axis=1).min()
            for at in range(1, len(sent))
        ]
        return ESN0S[is_tried], np.array(losses)

    def _correction(self, rough: float) -> float:
        """dB from `rough` to where a logistic curve through the nearby counts meets the target."""
        terms = np.stack([np.ones(len(ESN0S)), ESN0S - rough])
        nearness = np.exp(-((terms[1] / _SMOOTHING) ** 2) / 2)
        target = np.log(TARGET_LOSS / (1 - TARGET_LOSS))
        line = np.array([target, 0.0])  # The log odds of a loss at `rough`, and their slope.
        for _ in range(_FIT_STEPS):  # Newton's method. The identity keeps it finite at a cliff.
            losses = (1 + np.tanh(line @ terms / 2)) / 2
            curvature = (terms * nearness * self.sent * losses * (1 - losses)) @ terms.T + np.eye(2)
            line += np.linalg.solve(
                curvature, terms @ (nearness * (self.lost - self.sent * losses))
            )
        shift = (target - line[0]) / line[1] if line[1] < 0 else 0.0
        return float(np.clip(shift, -_SMOOTHING, _SMOOTHING))


def _crossing(esn0s: Floats, losses: Floats) -> float:
    """Where falling losses, of which the last is at or below the target, first get there."""
    after = int(np.argmax(losses <= TARGET_LOSS))
    pair = [after, max(after - 1, 0)]
    return float(np.interp(TARGET_LOSS, losses[pair], esn0s[pair]))
