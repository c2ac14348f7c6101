"""TS Framer."""

from ..pdus import Message, read_payload, sub_packets_pdu
from ..profiles import ProfileSource, get_profile
from .base.block import Block


class Framer(Block):
    """PDUs in at `payloads`, and out at `sub_packets`, which keep their payload's metadata.

    Args:
        profile: The air interface: a name such as "tsunb-eu1", a TOML file, or a Profile.
        code_rate: "1/3", or for the profile "paper" also "2/5" or "1/2".
    """

    def __init__(self, *, profile: ProfileSource = "paper", code_rate: str = "1/3") -> None:
        super().__init__("TS Framer", inputs=["payloads"], outputs=["sub_packets"])
        self._profile = get_profile(profile, code_rate)
        self._framed = 0

    @property
    def counts(self) -> dict[str, int]:
        return {"framed": self._framed, **super().counts}

    def on_payloads(self, message: Message) -> None:
        metadata, payload = read_payload(message)
        sub_packets = self._profile.frame(payload)
        self._framed += 1
        self.publish("sub_packets", sub_packets_pdu(sub_packets, metadata | {"payload": payload}))
