"""MSK: the modulator, and the blind search for telegrams.

`link` uses only what this file imports. The names outside `__all__` are not public.
"""

from .. import aliases
from .._kernels import SIDELOBE_SYMBOLS, STEP_SYMBOLS
from .channel_bank import ChannelBank
from .cue import Cue, cue_from, follow_cue
from .deframer import (
    DEFAULT_TOLERANCE_PPM,
    MAX_CRYSTAL_PPM,
    Deframer,
    DeframerStep,
    max_carrier_error,
)
from .frontend.coverage import Interval
from .frontend.quiet_level import FloorHistory
from .modulator import IDEAL, MAX_DRIFT, MAX_SCATTER, Impairments, Modulator
from .sync.candidate import Candidate, SyncEstimate

Sighting = SyncEstimate  #: its released name
__getattr__ = aliases.from_emulation

__all__ = [
    "Candidate",
    "Deframer",
    "DeframerStep",
    "Impairments",
    "Modulator",
    "Sighting",
    "SyncEstimate",
    *aliases.EMULATION,
]
