"""Built-in scenarios that stand for real places. docs/real-band.md states their assumptions."""

from dataclasses import replace

from ..emulation.interferers import Fsk, Lora, Tone
from .scenario import Fading, Scenario

# A LoRaWAN channel 25 kHz above the profile's centre, as at 869.525 MHz, with crystals of 10 ppm.
_LORAWAN = Lora(offset=(16e3, 34e3), load=0.5, level=(10, 40))
_HOME_SENSORS = Fsk(offset=(-60e3, 60e3), load=0.05, level=(10, 40), baud=17_241, payload=(5, 20))
_MODE_T = Fsk(offset=(-50e3, 50e3), load=0.3, level=(20, 50), deviation=50e3, coding="3-of-6")
_MODE_S = replace(_MODE_T, load=0.1, baud=32_768, coding="manchester")
_POWER_SUPPLIES = Tone(offset=(-60e3, 60e3), load=2, level=(0, 20), duration=(2, 10))

PLACES = {
    "street": Scenario("street", interferers=[_LORAWAN, _HOME_SENSORS]),
    "cellar": Scenario("cellar", interferers=[_MODE_T, _MODE_S, _POWER_SUPPLIES]),
    "van": Scenario("van", interferers=[_LORAWAN, _HOME_SENSORS], fading=Fading(speed=50)),
}
