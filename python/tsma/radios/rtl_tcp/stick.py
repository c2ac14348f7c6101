"""What a server's greeting tells of its stick, and the commands that set the stick up."""

import struct
from enum import IntEnum
from typing import NamedTuple

from ...errors import RunError
from ..quirks import quirks_of
from ..setup.controls import Controls
from ..setup.gains import GainPlan
from ..tuning import RadioSettings, Span

GREETING = struct.Struct(">4sII")  #: the magic, the tuner's type, and how many gains it has
_MAGIC = b"RTL0"
_COMMAND = struct.Struct(">BI")


class _Set(IntEnum):
    FREQUENCY = 1
    RATE = 2
    MANUAL_GAIN = 3
    GAIN = 4  # Tenths of a dB.
    CORRECTION = 5
    TEST_MODE = 7
    DIGITAL_AGC = 8
    DIRECT_SAMPLING = 9
    OFFSET_TUNING = 10


class _Tuner(NamedTuple):
    gain: Span  # dB, as librtlsdr lists them.
    frequencies: Span  # Hz


_R820T = _Tuner(Span(0, 49.6), Span(24e6, 1764e6))
_OTHER_TUNERS = {
    1: _Tuner(Span(-1, 42), Span(52e6, 2200e6)),  # E4000
    2: _Tuner(Span(-9.9, 19.2), Span(22e6, 948.6e6)),  # FC0012
    3: _Tuner(Span(-9.9, 19.7), Span(22e6, 1100e6)),  # FC0013
    4: _Tuner(Span(0, 0), Span(146e6, 924e6)),  # FC2580
}


class Stick(Controls):
    """`set_up` fills `commands`. A server answers none, so all limits are checked here."""

    def __init__(self, settings: RadioSettings, greeting: bytes) -> None:
        super().__init__(settings, quirks_of({"driver": "rtltcp"}), transmits=False)
        magic, tuner, gains = GREETING.unpack(greeting)
        if magic != _MAGIC:
            raise RunError(
                f"this is no rtl_tcp server: it began with {greeting!r}. Check the port."
            )
        #: Whether it is rtl_433, which names no tuner, and passes samples on as it has tuned them.
        self.is_relay = not (tuner or gains)
        if self.is_relay and not (settings.sample_rate and settings.frequency):
            self.warn(
                "the server names no tuner. If it is rtl_433, it ignores our tuning: give its -s "
                "and -f as --rate and --freq."
            )
        self._tuner = _OTHER_TUNERS.get(tuner, _R820T)
        self._rates = [Span(225_001, 300e3), Span(900_001, 3.2e6)]
        self._overall_gain = self._tuner.gain
        self._stages = {"TUNER": self._tuner.gain}
        self._has_agc = True
        self._antennas = ["RX"]

        # The server keeps what the last client has set. Direct sampling must end first, since
        # that resets the tuner.
        self.commands = b""
        for setting in _Set.DIRECT_SAMPLING, _Set.TEST_MODE, _Set.DIGITAL_AGC, _Set.CORRECTION:
            self._command(setting, 0)
        # An R820T has no offset tuning, and RTL-SDR Blog's library switches its bias tee instead.
        if tuner in _OTHER_TUNERS:
            self._command(_Set.OFFSET_TUNING, 0)

    def _command(self, setting: _Set, value: float) -> int:
        self.commands += _COMMAND.pack(setting, round(value) % 2**32)
        return round(value)

    def _choose_gain(self, frequency: float) -> str:
        description = super()._choose_gain(frequency)
        return "the server's own gain" if self.is_relay else description

    def _set_agc(self, is_on: bool) -> None:
        self._command(_Set.MANUAL_GAIN, not is_on)

    def _set_gain(self, plan: GainPlan) -> None:
        for gain in plan.stages.values():
            self._command(_Set.GAIN, 10 * gain)

    def _set_antenna(self, name: str) -> None:
        """It has only one."""

    def _set_rate(self, rate: float) -> float:
        self._rate = self._command(_Set.RATE, rate)
        return self._rate

    def _set_filter(self, least: float) -> float:
        return self._rate  # The stick's filter follows its rate.

    def _frequencies(self) -> list[Span]:
        return [self._tuner.frequencies]

    def _set_frequency(self, frequency: float) -> float:
        if self.is_relay and self._settings.frequency:  # It stays there, whatever --ppm says.
            frequency = self._settings.frequency
        return self._command(_Set.FREQUENCY, frequency)
