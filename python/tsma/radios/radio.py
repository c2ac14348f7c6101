"""Opening and setting up a radio through gr-soapy, with every refusal made an error."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

# GNU Radio logs to standard output, which is for telegrams. It reads this as it is loaded.
os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")

from gnuradio import gr, soapy

from ..errors import InputError, RunError, check_choice, check_range
from ..units import hertz
from .drivers import check_driver
from .tuning import Span, describe

#: Seconds without a sample after which a radio counts as dead.
DEAD_AFTER = 5.0

_MAX_PPM = 1000.0
_RECEIVE_GAIN = 0.6  # Of the radio's range: above its own noise, and short of clipping.
_TUNING_SLACK = 1e3  # Hz; a synthesizer's steps are finer.
_STOP_TIMEOUT = 2.0


@dataclass(frozen=True)
class RadioSettings:
    """What to ask of a radio. What is None is chosen to suit the profile and the radio."""

    device: str  #: SoapySDR arguments, as in "driver=rtlsdr"
    sample_rate: float | None = None  #: S/s
    frequency: float | None = None  #: Hz at the centre of the samples
    gain: float | None = None  #: dB
    agc: bool = False
    antenna: str | None = None
    ppm: float = 0.0  #: by which the radio's crystal is fast


class Radio:
    """The first channel of a radio, in one direction. `block` goes into a flowgraph."""

    def __init__(self, settings: RadioSettings, transmits: bool) -> None:
        self._settings = settings
        self._transmits = transmits
        check_range("--ppm", settings.ppm, -_MAX_PPM, _MAX_PPM)
        check_driver(settings.device)
        make = soapy.sink if transmits else soapy.source
        try:
            self.block = make(settings.device, "fc32", 1, "", "", [""], [""])
        except (RuntimeError, ValueError) as error:
            if "number of channels" in str(error):
                verb = "transmit" if transmits else "receive"
                raise InputError(f"{settings.device} cannot {verb}. Name another radio.") from None
            raise RunError(
                f"cannot open {settings.device}: {error}. Check that it is plugged in and not in "
                "use; `tsma devices` lists what is there."
            ) from None
        self.rates = _spans(self.block.get_sample_rate_range(0))

    def set_up(self, sample_rate: float, frequency: float) -> None:
        """Tune it, and set `sample_rate`, `frequency` and `description` to what it then does."""
        gain = self._set_gain()
        if self._settings.antenna is not None:
            antenna = check_choice("--antenna", self._settings.antenna, self.block.list_antennas(0))
            with _refusal(f"the antenna {antenna}", "--antenna"):
                self.block.set_antenna(0, antenna)
        clock = self._correct_clock()
        self.sample_rate = clock * self._set_rate(sample_rate)
        self.frequency = clock * self._tune(frequency / clock)
        self.description = (
            f"{self._settings.device}: {hertz(self.sample_rate, 'S/s')}, "
            f"centre {hertz(self.frequency)}, {gain}"
        )

    def _set_gain(self) -> str:
        block, settings = self.block, self._settings
        if block.has_gain_mode(0):
            with _refusal("the gain mode", "--agc"):
                block.set_gain_mode(0, settings.agc)
        elif settings.agc:
            raise InputError("this radio has no automatic gain control. Give --gain, not --agc.")
        if settings.agc:
            return "automatic gain"
        (span,) = _spans([block.get_gain_range(0)])
        share = 0.0 if self._transmits else _RECEIVE_GAIN
        gain = span.low + round(share * (span.high - span.low))
        if settings.gain is not None:  # gr-soapy would only log one that is out of range.
            gain = check_range("this radio's --gain", settings.gain, span.low, span.high, "dB")
        with _refusal(f"a gain of {gain:g} dB", "--gain"):
            block.set_gain(0, gain)
        return f"gain {gain:g} dB (--gain takes {span.low:g} to {span.high:g})"

    def _correct_clock(self) -> float:
        """Returns the factor that is left for us to correct."""
        if not self._settings.ppm or not self.block.has_frequency_correction(0):
            return 1 + self._settings.ppm * 1e-6
        with _refusal("the frequency correction", "--ppm"):
            self.block.set_frequency_correction(0, self._settings.ppm)
        return 1.0

    def _set_rate(self, rate: float) -> float:
        if not any(rate in span for span in self.rates):
            raise InputError(
                f"the radio does not offer {hertz(rate, 'S/s')}. Leave --rate out, or give one "
                f"of: {describe(self.rates, 'S/s')}."
            )
        with _refusal(hertz(rate, "S/s"), "--rate"):
            self.block.set_sample_rate(0, rate)
        return self.block.get_sample_rate(0) or rate

    def _tune(self, frequency: float) -> float:
        spans = _spans(self.block.get_frequency_range(0))
        if spans and not any(frequency in span for span in spans):
            raise InputError(
                f"the radio cannot tune to the frequency {hertz(frequency)}: it covers "
                f"{describe(spans, 'Hz')}. Move the channel with --channel, or use another radio."
            )
        with _refusal(f"the frequency {hertz(frequency)}", "--channel"):
            self.block.set_frequency(0, frequency)
            # Some drivers say nothing, and stay where they were or stop at their limit.
            if abs((tuned := self.block.get_frequency(0)) - frequency) > _TUNING_SLACK:
                raise ValueError(f"it went to {hertz(tuned)}")
        return tuned


def stop_flowgraph(flowgraph: gr.top_block) -> None:
    """Stop it, without hanging on a driver that never returns."""

    def stop() -> None:
        flowgraph.stop()
        flowgraph.wait()

    stopper = threading.Thread(target=stop, daemon=True)
    stopper.start()
    stopper.join(_STOP_TIMEOUT)


def _spans(ranges: list[Any]) -> list[Span]:
    return [Span(each.minimum(), each.maximum(), each.step()) for each in ranges]


@contextmanager
def _refusal(what: str, flag: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError) as error:
        raise InputError(f"the radio refused {what}: {error}. Try another {flag}.") from None
