"""MSK: the modulator, and the blind search for telegrams.

`link` uses only what this file imports. The names outside `__all__` are not public.
"""

from .. import aliases
from .channel_bank import ChannelBank as ChannelBank
from .deframer import Deframer, DeframerStep
from .frontend.channelizer import STEP_SYMBOLS as STEP_SYMBOLS
from .frontend.coverage import Interval as Interval
from .modulator import Impairments, Modulator
from .sync.candidate import Candidate, SyncEstimate
from .sync.peaks import OVERLAP_SYMBOLS as OVERLAP_SYMBOLS
from .sync.peaks import SIDELOBE_SYMBOLS as SIDELOBE_SYMBOLS

Sighting = SyncEstimate  #: its released name
__getattr__ = aliases.from_emulation

__all__ = ["Candidate", "Deframer", "DeframerStep", "Impairments", "Modulator", "Sighting"]
__all__ += ["SyncEstimate", *aliases.EMULATION]
