"""Other users of the band, with their real waveforms."""

from .fsk import Fsk
from .interferer import Interferer
from .lora import Lora
from .recorded import Recorded
from .tone import Tone

#: By the name that a scenario file gives as `kind`.
KINDS: dict[str, type[Interferer]] = {each.kind: each for each in (Lora, Fsk, Tone, Recorded)}

__all__ = ["KINDS", "Fsk", "Interferer", "Lora", "Recorded", "Tone"]
