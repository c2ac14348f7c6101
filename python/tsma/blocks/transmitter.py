"""TS Transmitter."""

from ..pdus import Message, read_payload
from ..profiles import ProfileSource, get_profile
from .base.burst_source import DEFAULT_GAP, BurstSource


class Transmitter(BurstSource):
    """PDUs in at `payloads`, IQ out: TS Framer and MSK Modulator in one block.

    Args:
        sample_rate: The rate of the output, in S/s. It must hold the profile's bandwidth.
        profile: The air interface: a name such as "tsunb-eu1", a TOML file, or a Profile.
        code_rate: "1/3", or for the profile "paper" also "2/5" or "1/2".
        amplitude: The amplitude of the bursts, unless a telegram's metadata gives its own.
        gap: Seconds of silence before a telegram whose metadata gives no `time`. A negative gap
            makes telegrams overlap.
        continuous: If true, the stream has zeros while there is nothing to send, and never ends. If
            false, the stream waits for the telegrams and ends with them.
        seed: The seed for the bursts' phases and scatter. With None, each run differs.
        drift: The emulated drift of the carrier, in Hz/s from each telegram's start.
        scatter: The largest emulated error of a burst's carrier, in Hz.
    """

    _LABEL, _INPUT = "TS Transmitter", "payloads"

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: ProfileSource = "paper",
        code_rate: str = "1/3",
        amplitude: float = 1.0,
        gap: float = DEFAULT_GAP,
        continuous: bool = True,
        seed: int | None = None,
        drift: float = 0.0,
        scatter: float = 0.0,
    ) -> None:
        air = get_profile(profile, code_rate)
        super().__init__(air, sample_rate, amplitude, gap, continuous, seed, drift, scatter)

    def on_payloads(self, message: Message) -> None:
        metadata, payload = read_payload(message)
        self.send(self._profile.frame(payload), payload, metadata)
