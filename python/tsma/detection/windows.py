"""What a detector sees: each burst's symbols, with L_add idle ones to either side.

The pilot and the idle symbols show the interference's state, as in Section III-C of the paper.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats, Integers
from ..errors import InputError, check_integer, check_kind
from ..interference import Role
from ..profiles import BurstFormat

DEFAULT_L_ADD = 10
MAX_L_ADD = 200


def window_roles(burst_format: BurstFormat, l_add: int, guards: int = 0) -> Integers:
    """The Role of each symbol of a window, with `guards` masked symbols next to the burst.

    >>> window_roles(BurstFormat("10"), l_add=2, guards=1)[:5].tolist()
    [0, 0, 3, 2, 2]
    """
    margin = [Role.IDLE] * check_integer("L_add", l_add, 0, MAX_L_ADD) + [Role.MASKED] * guards
    burst = np.where(burst_format.training == 0, Role.DATA, burst_format.training)
    return np.array([*margin, *burst, *reversed(margin)], np.int8)


@dataclass(frozen=True, eq=False)
class Windows:
    """A batch of telegrams' bursts, scaled and derotated so that symbols are +1 and -1 on I.

    Args:
        samples: (telegrams, bursts, length). They may be real for a detector that reads I alone.
        roles: (length,): the Role of each symbol.
        power: (telegrams,): the signal's power, in the absolute units of a learnt model.
        noise: (telegrams,): the noise floor's variance, with the signal as 1.
        frequencies: (telegrams, bursts): the carriers, in Hz from the profile's centre, if known.
        coherent: Whether the phases are exact, as in the paper, rather than a receiver's estimates.
        doppler: (telegrams,): the largest Doppler shift, in symbol rates, if the gain changes from
            burst to burst or within one. The symbols then lie on I only near the pilot.
        burst_powers: (telegrams, bursts), given with `doppler`: each burst's expected power, with
            the signal as 1.
    """

    samples: Complexes
    roles: Integers
    power: Floats
    noise: Floats
    frequencies: Floats | None = None
    coherent: bool = True
    doppler: Floats | None = None
    burst_powers: Floats | None = None

    def __post_init__(self) -> None:
        shape, length = np.shape(self.samples), np.size(self.roles)
        if len(shape) != 3 or shape[2] != length:
            raise InputError(
                f"the windows' samples must be (telegrams, bursts, {length}), with a symbol for "
                f"each of the roles, not {shape}"
            )

    @property
    def data(self) -> Floats:
        """(telegrams, bursts, data symbols): I at the data symbols."""
        return np.compress(self.roles == Role.DATA, self.samples.real, axis=-1)


def check_windows(windows: object) -> None:
    """Refuse what a user has given a detector in place of Windows, such as their samples."""
    check_kind("a detector's input", windows, Windows, "Windows(samples, roles, power, noise)")
