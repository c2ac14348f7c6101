"""MSK Modulator."""

import numpy as np

from ..errors import InputError
from ..pdus import Message, entry, read_sub_packets
from ..profiles import ProfileSource, get_profile
from .base.burst_source import DEFAULT_GAP, BurstSource


class Modulator(BurstSource):
    """PDUs in at `sub_packets`, IQ out, with the profile's centre frequency at 0 Hz.

    Args:
        sample_rate: The rate of the output, in S/s. It must hold the profile's bandwidth.
        profile: The air interface: a name such as "tsunb-eu1", a TOML file, or a Profile.
        amplitude: The amplitude of the bursts, unless a telegram's metadata gives its own.
        gap: Seconds of silence before a telegram whose metadata gives no `time`. A negative gap
            makes telegrams overlap.
        continuous: If true, the stream has zeros while there is nothing to send, and never ends. If
            false, the stream waits for the telegrams and ends with them.
        seed: The seed for the bursts' phases and scatter. With None, each run differs.
        drift: The emulated drift of the carrier, in Hz/s from each telegram's start.
        scatter: The largest emulated error of a burst's carrier, in Hz.
    """

    _LABEL, _INPUT = "MSK Modulator", "sub_packets"

    def __init__(
        self,
        *,
        sample_rate: float,
        profile: ProfileSource = "paper",
        amplitude: float = 1.0,
        gap: float = DEFAULT_GAP,
        continuous: bool = True,
        seed: int | None = None,
        drift: float = 0.0,
        scatter: float = 0.0,
    ) -> None:
        air = get_profile(profile)
        super().__init__(air, sample_rate, amplitude, gap, continuous, seed, drift, scatter)

    def on_sub_packets(self, message: Message) -> None:
        metadata, sub_packets = read_sub_packets(message)
        if np.abs(sub_packets.frequencies).max() > self._modulator.sample_rate / 2:
            raise InputError("a burst lies outside the samples. Choose the framer's profile here.")
        payload = entry(metadata, "payload", np.ndarray, np.empty(0, np.uint8))
        self.send(sub_packets, payload.tobytes(), metadata)
