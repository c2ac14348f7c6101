"""The flags with which `tsma tx` acts as a TS-UNB sensor."""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..errors import InputError
from ..profiles import Profile, SensorKey, SubPackets, TsUnbProfile, load_keys
from ..profiles.tsunb.mac import MAX_COUNTER, Sensor
from ..profiles.tsunb.physical import CARRIER_OFFSET_COUNTS
from .options import TEST_KEY, refuse_flags
from .values import hex_bytes

_MAC_FLAGS = ("keys", "eui", "counter", "long_address", "mpf")
_HOP_FLAGS = ("group", "pattern", "n_co")

_log = logging.getLogger(__name__)


def add_sensor_arguments(parser: ArgumentParser) -> None:
    """Keys come from a file alone, since other users can read a command line."""
    add = parser.add_argument_group("TS-UNB").add_argument
    add("--keys", type=Path, metavar="FILE", help="CSV of sensors; default: an all-zero test key")
    add("--eui", type=hex_bytes, metavar="HEX", help="the sensor in --keys to send as")
    add("--counter", type=int, metavar="N", help="of the first packet; default: 0")
    add("--long-address", action="store_true", default=None, help="send the EUI as the address")
    add("--mpf", type=int, metavar="BYTE", help="the payload's format byte; default: none")
    add("--group", type=int, metavar="G", help="of hop patterns, 1 to 3; default: 1")
    add("--pattern", type=int, metavar="P", help="in that group; default: by the counter")
    add("--n-co", type=int, choices=CARRIER_OFFSET_COUNTS, help="carrier offsets; default: 3")


class Framer:
    """Makes the bursts of payloads. For TS-UNB it signs and encrypts them, except with --mpdu."""

    def __init__(self, arguments: Namespace, profile: Profile) -> None:
        self._profile = profile
        self._mpf = arguments.mpf
        flags = vars(arguments)
        self._hops = {name: flags[name] for name in _HOP_FLAGS if flags[name] is not None}
        self._has_real_key = arguments.keys is not None
        self._sensor = None
        if not isinstance(profile, TsUnbProfile):
            refuse_flags(arguments, ("mpdu", *_MAC_FLAGS, *_HOP_FLAGS), "a tsunb --profile")
        elif arguments.mpdu is not None:
            refuse_flags(arguments, _MAC_FLAGS, "--payload or --series")
        else:
            key = _chosen_key(arguments)
            if (arguments.counter or 0) + (arguments.series or 1) - 1 > MAX_COUNTER:
                raise InputError(f"the counter would pass {MAX_COUNTER}. Give a lower --counter.")
            self._sensor = Sensor(key, arguments.counter or 0, bool(arguments.long_address))

    def frame(self, payload: bytes) -> tuple[bytes, SubPackets]:
        """The bytes that are sent for the next payload, and their bursts."""
        mpdu = self._sensor.mpdu(payload, self._mpf) if self._sensor else payload
        return mpdu, self._profile.frame(mpdu, **self._hops)

    def log_next_counter(self) -> None:
        """Tell the user the next counter, since reusing one with a key reveals the payloads."""
        if self._sensor and self._has_real_key:
            _log.info("give --counter %d when this sensor sends again", self._sensor.counter)


def _chosen_key(arguments: Namespace) -> SensorKey:
    if arguments.keys is None:
        refuse_flags(arguments, ("eui",), "--keys")
        _log.warning("no --keys given, so an all-zero test key signs, as the sensor with EUI 0")
        return TEST_KEY
    sensors = load_keys(arguments.keys)
    if arguments.eui is None and len(sensors) > 1:
        raise InputError(f"{arguments.keys} lists {len(sensors)} sensors. Choose one with --eui.")
    for sensor in sensors:
        if arguments.eui in (None, sensor.eui):
            return sensor
    # The value is not quoted: it could be a key that was pasted by mistake.
    raise InputError(f"{arguments.keys} lists no sensor with that --eui. Check its 8 bytes.")
