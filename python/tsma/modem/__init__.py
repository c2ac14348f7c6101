"""MSK: the modulator, an emulated channel, and the blind search for telegrams."""

from .channel import Channel
from .deframer import Deframer, DeframerStep
from .interferers import Fsk, Lora, Recorded, Tone
from .modulator import Impairments, Modulator
from .sync.candidate import Candidate, SyncEstimate

Sighting = SyncEstimate  #: its released name

__all__ = [
    "Candidate",
    "Channel",
    "Deframer",
    "DeframerStep",
    "Fsk",
    "Impairments",
    "Lora",
    "Modulator",
    "Recorded",
    "Sighting",
    "SyncEstimate",
    "Tone",
]
