"""Setting up a radio for a profile, with every refusal made an error."""

import logging
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import InputError, check_choice
from ...units import clock_factor, hertz
from ..quirks import Quirks
from ..tuning import Needs, RadioSettings, Span, describe, lowest_of
from .gains import GainPlan, plan_automatic_gain, plan_gain

_FILTER_SHARE = 0.75  # Of the rate: the analog bandwidth that libhackrf picks against aliasing.

_log = logging.getLogger(__name__)


class Controls(ABC):
    """Decides on a radio's settings. A subclass says what the radio offers, and carries them out.

    Its `_set` methods raise RuntimeError or ValueError if the radio refuses.
    """

    _rates: list[Span]  # S/s
    _overall_gain: Span  # dB
    _stages: dict[str, Span]  # dB
    _has_agc: bool
    _antennas: list[str]

    def __init__(self, settings: RadioSettings, quirks: Quirks, transmits: bool) -> None:
        self.quirks = quirks
        self._settings = settings
        self._transmits = transmits
        self._has_warned_of_losses = False

    def set_up(self, needs: Needs) -> None:
        """Tune it, and set `sample_rate`, `frequency` and `description` to what it then does.

        A receiver is tuned so that its DC spike misses the channel. A transmitter is tuned to the
        channel itself, which keeps its carrier leak and its image in the band.
        """
        channel = needs.profile.centre_frequency
        gain = self._choose_gain(channel)
        if self._settings.antenna is not None:
            antenna = check_choice("--antenna", self._settings.antenna, self._antennas)
            with _refusal(f"the antenna {antenna}", "--antenna"):
                self._set_antenna(antenna)
        fixed = channel if self._transmits else self._settings.frequency
        rate, bandwidth = self._choose_rate_and_filter(needs, fixed and channel - fixed)
        frequency = fixed or channel - needs.offset_at(rate, bandwidth)
        # A driver's own correction takes whole ppm only, and tuning can reset it.
        clock = clock_factor(self._settings.ppm)
        self.sample_rate = clock * rate
        self.frequency = clock * self._tune(round(frequency / clock))
        if bandwidth < min(rate, 2 * abs(channel - frequency) + needs.profile.bandwidth):
            self.warn(
                f"the radio's filter passes only {hertz(bandwidth)}, which cuts into the "
                "profile's band. Try a higher --rate."
            )
        if not (self._transmits or needs.is_clear_of_dc(channel - self.frequency)):
            self.warn("at this rate and tuning, the radio's DC spike can fall on a carrier")
        parts = [hertz(rate, "S/s"), f"centre {hertz(round(self.frequency))}", gain]
        if bandwidth < math.inf:
            parts.insert(2, f"filter {hertz(bandwidth)}")
        self.description = f"{self._settings.device}: {', '.join(parts)}"

    def warn(self, text: str) -> None:
        """Log a warning that names the radio."""
        _log.warning("%s", self._settings.named(text))

    def warn_of_losses(self, share: float) -> None:
        """Say, once, that only this share of the samples arrives."""
        if not self._has_warned_of_losses:
            self._has_warned_of_losses = True
            self.warn(
                f"only {share:.0%} of the samples arrive. Use a faster link to the radio, or a "
                "lower --rate."
            )

    @abstractmethod
    def _set_agc(self, is_on: bool) -> None: ...

    @abstractmethod
    def _set_gain(self, plan: GainPlan) -> None: ...

    @abstractmethod
    def _set_antenna(self, name: str) -> None: ...

    @abstractmethod
    def _set_rate(self, rate: float) -> float:
        """Returns the rate that it then has."""

    @abstractmethod
    def _set_filter(self, least: float) -> float:
        """Returns the analog bandwidth that it then has, or infinity if it does not tell."""

    @abstractmethod
    def _frequencies(self) -> list[Span]:
        """What it can be tuned to at its present rate, if it tells."""

    @abstractmethod
    def _set_frequency(self, frequency: float) -> float:
        """Returns the frequency that it then has, by its own crystal."""

    def _choose_gain(self, frequency: float) -> str:
        settings, quirks = self._settings, self.quirks
        if self._has_agc:
            with _refusal("the gain mode", "--agc"):
                self._set_agc(settings.agc)
        elif settings.agc:
            raise InputError("this radio has no automatic gain control. Give --gain, not --agc.")
        stages = quirks.true_stages(self._stages, frequency)
        if settings.agc:
            plan = plan_automatic_gain(stages, quirks)
        else:
            plan = plan_gain(settings.gain, self._overall_gain, stages, quirks, self._transmits)
        if plan.stages.get(quirks.amplifier or "", 0) > 0:
            self.warn("the radio's RF amplifier is on, and a strong signal can destroy it")
        with _refusal(f"the {plan.description}", "--gain"):
            self._set_gain(plan)
        return plan.description

    def _choose_rate_and_filter(self, needs: Needs, offset: float | None) -> tuple[float, float]:
        """The rate and the bandwidth. `offset` is the profile's from DC in Hz, if that is fixed."""
        good = self.quirks.good_rates
        offered = [part for each in self._rates if (part := each.within(good))] or self._rates
        least_offset = needs.least_offset if offset is None else offset
        rate = self._settings.sample_rate or needs.lowest_rate(offered, least_offset)
        while True:
            if not any(rate in span for span in self._rates):
                raise InputError(
                    f"the radio does not offer {hertz(rate, 'S/s')}. Leave --rate out, or give "
                    f"one of: {describe(self._rates, 'S/s')}."
                )
            with _refusal(hertz(rate, "S/s"), "--rate"):
                actual = self._set_rate(rate)
            wanted = needs.width_at(needs.offset_at(rate) if offset is None else offset)
            least = max(min(wanted, rate), _FILTER_SHARE * rate)
            with _refusal(f"a bandwidth of {hertz(round(least))} or more", "--rate"):
                bandwidth = self._set_filter(least)
            # On some radios, only a higher rate opens the filter further.
            higher = self._settings.sample_rate or lowest_of(offered, 2 * rate)
            if bandwidth >= min(rate, 2 * (abs(least_offset) + needs.reach)) or higher <= rate:
                break
            rate = higher
        if rate not in good:
            self.warn(
                f"this radio loses samples or time at {hertz(rate, 'S/s')}. Leave --rate out."
            )
        return actual, bandwidth

    def _tune(self, frequency: float) -> float:
        spans = self._frequencies()
        if spans and not any(frequency in span for span in spans):
            raise InputError(
                f"the radio cannot tune to the frequency {hertz(frequency)}: it covers "
                f"{describe(spans, 'Hz')}. Move the channel with --channel, or use another radio."
            )
        with _refusal(f"the frequency {hertz(frequency)}", "--channel"):
            return self._set_frequency(frequency)


@contextmanager
def _refusal(what: str, flag: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError) as error:
        raise InputError(f"the radio refused {what}: {error}. Try another {flag}.") from None
