"""TS Transmitter."""

from ..pdus import read_payload
from ..pdus.format import Message
from ..profiles import get_profile
from ..simulation import Sender
from .base.burst_source import DEFAULT_GAP, BurstSource


class Transmitter(BurstSource):
    """PDUs in at `payloads`, IQ out: TS Framer and MSK Modulator in one block."""

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: str = "paper",
        code_rate: str = "1/3",
        amplitude: float = 1.0,
        gap: float = DEFAULT_GAP,
        continuous: bool = True,
        seed: int | None = None,
        drift: float = 0.0,
        scatter: float = 0.0,
    ) -> None:
        air = get_profile(profile, code_rate)
        sender = Sender(drift, scatter)
        super().__init__(
            "TS Transmitter", "payloads", air, sample_rate, amplitude, gap, continuous, seed, sender
        )

    def on_payloads(self, message: Message) -> None:
        metadata, payload = read_payload(message)
        self.send(self._profile.frame(payload), payload, metadata)
