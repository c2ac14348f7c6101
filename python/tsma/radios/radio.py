"""Opening and setting up a radio through gr-soapy, with every refusal made an error."""

import logging
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# GNU Radio logs to standard output, which is for telegrams. It reads this as it is loaded.
os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")

from gnuradio import gr, soapy

from ..errors import InputError, RunError, check_choice
from ..units import clock_factor, hertz
from .drivers import identify
from .gains import plan_gain
from .quirks import quirks_of, warning_for
from .tuning import Needs, RadioSettings, Span, describe, lowest_of

_TUNING_SLACK = 1e3  # Hz; a synthesizer's steps are finer.
_STOP_TIMEOUT = 2.0
_FILTER_SHARE = 0.75  # Of the rate: the analog bandwidth that libhackrf picks against aliasing.

_log = logging.getLogger(__name__)


class Radio:
    """The first channel of a radio, in one direction. `block` goes into a flowgraph."""

    def __init__(self, settings: RadioSettings, transmits: bool) -> None:
        self._settings = settings
        self._transmits = transmits
        # A driver's own correction takes whole ppm only, and tuning can reset it.
        self._clock = clock_factor(settings.ppm)
        identity = identify(settings.device)
        self.quirks = quirks_of(identity)
        stream = "" if transmits else self.quirks.receive_stream
        make = soapy.sink if transmits else soapy.source
        try:
            self.block = make(settings.device, "fc32", 1, "", stream, [""], [""])
        except (RuntimeError, ValueError) as error:
            if "number of channels" in str(error):
                verb = "transmit" if transmits else "receive"
                raise InputError(f"{settings.device} cannot {verb}. Name another radio.") from None
            raise RunError(
                f"cannot open {settings.device}: {error}. Check that it is plugged in and not in "
                "use; `tsma devices` lists what is there."
            ) from None
        if warning := warning_for(identity):
            _log.warning("%s", warning)
        self._rates = _spans(self.block.get_sample_rate_range(0))

    def set_up(self, needs: Needs) -> None:
        """Tune it, and set `sample_rate`, `frequency` and `description` to what it then does.

        A receiver is tuned so that its DC spike misses the channel. A transmitter is tuned to the
        channel itself, which keeps its carrier leak and its image in the band.
        """
        gain = self._set_gain()
        if self._settings.antenna is not None:
            antenna = check_choice("--antenna", self._settings.antenna, self.block.list_antennas(0))
            with _refusal(f"the antenna {antenna}", "--antenna"):
                self.block.set_antenna(0, antenna)
        channel = needs.profile.centre_frequency
        fixed = channel if self._transmits else self._settings.frequency
        rate, bandwidth = self._set_rate_and_filter(needs, fixed and channel - fixed)
        frequency = fixed or channel - needs.offset_at(rate, bandwidth)
        self.sample_rate = self._clock * rate
        self.frequency = self._clock * self._tune(round(frequency / self._clock))
        if bandwidth < min(rate, 2 * abs(channel - frequency) + needs.profile.bandwidth):
            _log.warning(
                "the radio's filter passes only %s, which cuts into the profile's band. Try a "
                "higher --rate.",
                hertz(bandwidth),
            )
        parts = [hertz(rate, "S/s"), f"centre {hertz(round(self.frequency))}", gain]
        if bandwidth < math.inf:
            parts.insert(2, f"filter {hertz(bandwidth)}")
        self.description = f"{self._settings.device}: {', '.join(parts)}"

    def _set_gain(self) -> str:
        block, settings = self.block, self._settings
        if block.has_gain_mode(0):
            with _refusal("the gain mode", "--agc"):
                block.set_gain_mode(0, settings.agc)
        elif settings.agc:
            raise InputError("this radio has no automatic gain control. Give --gain, not --agc.")
        if settings.agc:
            return "automatic gain"
        stages = {name: _span(block.get_gain_range(0, name)) for name in block.list_gains(0)}
        overall = _span(block.get_gain_range(0))
        plan = plan_gain(settings.gain, overall, stages, self.quirks, self._transmits)
        with _refusal(f"the {plan.description}", "--gain"):
            if plan.overall is not None:
                block.set_gain(0, plan.overall)
            for name, value in plan.stages.items():
                block.set_gain(0, name, value)
        return plan.description

    def _set_rate_and_filter(self, needs: Needs, offset: float | None) -> tuple[float, float]:
        """The rate and the bandwidth. `offset` is the profile's from DC in Hz, if that is fixed."""
        good = self.quirks.good_rates
        offered = [part for each in self._rates if (part := each.within(good))] or self._rates
        least_offset = needs.least_offset if offset is None else offset
        rate = self._settings.sample_rate or needs.lowest_rate(offered, least_offset)
        while True:
            actual = self._set_rate(rate)
            wanted = needs.width_at(needs.offset_at(rate) if offset is None else offset)
            bandwidth = self._set_filter(max(min(wanted, rate), _FILTER_SHARE * rate))
            # On some radios, only a higher rate opens the filter further.
            higher = self._settings.sample_rate or lowest_of(offered, 2 * rate)
            if bandwidth >= min(rate, 2 * (abs(least_offset) + needs.reach)) or higher <= rate:
                break
            rate = higher
        if rate not in good:
            _log.warning(
                "this radio loses samples or time at %s. Leave --rate out.", hertz(rate, "S/s")
            )
        return actual, bandwidth

    def _set_rate(self, rate: float) -> float:
        if not any(rate in span for span in self._rates):
            raise InputError(
                f"the radio does not offer {hertz(rate, 'S/s')}. Leave --rate out, or give one "
                f"of: {describe(self._rates, 'S/s')}."
            )
        with _refusal(hertz(rate, "S/s"), "--rate"):
            self.block.set_sample_rate(0, rate)
        return self.block.get_sample_rate(0) or rate

    def _set_filter(self, least: float) -> float:
        """Returns the analog bandwidth that it then has, or infinity if it does not tell."""
        bandwidth = lowest_of(_spans(self.block.get_bandwidth_range(0)), least)
        if bandwidth and not self.quirks.has_automatic_filter:
            with _refusal(f"a bandwidth of {hertz(bandwidth)}", "--rate"):
                self.block.set_bandwidth(0, bandwidth)
        return self.block.get_bandwidth(0) or math.inf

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


def _span(limits: Any) -> Span:
    return Span(limits.minimum(), limits.maximum(), limits.step())


def _spans(ranges: list[Any]) -> list[Span]:
    return [_span(each) for each in ranges]


@contextmanager
def _refusal(what: str, flag: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError) as error:
        raise InputError(f"the radio refused {what}: {error}. Try another {flag}.") from None
