"""Which gain to ask of a radio and of each of its stages, in dB."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError, check_range
from ..quirks import Quirks
from ..tuning import Span

_RECEIVE_GAIN = 0.6  # Of an unknown radio's range: above its own noise, and short of clipping.
# Of the range. SoapyHackRF 0.3.3 switches the amplifier only with an overall gain, and at this one
# it is on in either direction.
_AMPLIFIED_GAIN = 0.55


class GainPlan(NamedTuple):
    """The overall gain is set first, and then the stages."""

    overall: float | None
    stages: dict[str, float]
    description: str


def plan_gain(
    wanted: float | Mapping[str, float] | None,
    limits: Span,
    stages: dict[str, Span],
    quirks: Quirks,
    transmits: bool,
) -> GainPlan:
    """`limits`, of the overall gain, and `stages` are as the driver tells them."""
    table = quirks.transmit_gains if transmits else quirks.receive_gains
    known = {name: replace(stages[name], step=table[name].step) for name in table if name in stages}
    if known:
        limits = Span(sum(x.low for x in known.values()), sum(x.high for x in known.values()))
    share = 0 if transmits else _RECEIVE_GAIN
    gain = limits.low + round(share * (limits.high - limits.low))
    values = {name: span.nearest(table[name].default) for name, span in known.items()}
    if isinstance(wanted, Mapping):
        values |= _checked(wanted, stages | known)
    elif wanted is not None:  # gr-soapy would only log one that is out of range.
        gain = check_range("this radio's --gain", wanted, limits.low, limits.high, "dB")
        usual = {name: span.within(table[name].usual) or span for name, span in known.items()}
        values = _spread(max(gain - sum(x.low for x in usual.values()), 0), usual, quirks)
    text = _listed(values) or f"{gain:g} dB"
    text = f"gain {text} (--gain takes {limits.low:g} to {limits.high:g})"
    if quirks.amplifier not in values:
        return GainPlan(None if known else gain, values, text)
    if values[quirks.amplifier] <= 0:
        return GainPlan(0, values, text)
    return GainPlan(round(_AMPLIFIED_GAIN * limits.high), values, text)


def plan_automatic_gain(stages: dict[str, Span], quirks: Quirks) -> GainPlan:
    """The stages that the radio's AGC leaves alone get their defaults."""
    table = quirks.receive_gains
    values = {name: table[name].default for name in stages if name == quirks.manual_stage}
    return GainPlan(None, values, f"automatic gain {_listed(values)}".rstrip())


def _listed(values: dict[str, float]) -> str:
    return ",".join(f"{name}={value:g}" for name, value in values.items())


def _spread(left: float, stages: dict[str, Span], quirks: Quirks) -> dict[str, float]:
    """Shares out the dB above the lowest gain. The amplifier is on only if the rest fall short."""
    widths = {name: span.high - span.low for name, span in stages.items()}
    boost = widths.pop(quirks.amplifier or "", 0)
    room = sum(widths.values())
    amplified = boost if left > room else 0
    left -= amplified
    values = {}
    for name, span in stages.items():
        amount = amplified
        if name != quirks.amplifier:
            amount = left * widths[name] / room if room else 0
            if span.step:
                amount = span.step * round(amount / span.step)
            amount = min(amount, widths[name])
            left, room = left - amount, room - widths[name]
        values[name] = span.high - amount if quirks.has_reductions else span.low + amount
    return values


def _checked(given: Mapping[str, float], stages: dict[str, Span]) -> dict[str, float]:
    """The gains by the driver's names. A driver would ignore a wrong name, and round a value."""
    names = {name.upper(): name for name in stages}
    values = {}
    for word, value in given.items():
        if (name := names.get(word.upper())) is None:
            remedy = f"It has {', '.join(stages)}" if stages else "Give --gain one number"
            raise InputError(f"this radio has no gain stage {word!r}. {remedy}.")
        span = stages[name]
        steps = (value - span.low) / span.step if span.step and value in span else 0
        if value not in span or not math.isclose(steps, round(steps), abs_tol=1e-6):
            raise InputError(
                f"this radio's gain stage {name} takes {span.low:g} to {span.high:g}"
                f"{f' in steps of {span.step:g}' if span.step else ''}, not {value:g}."
            )
        values[name] = value
    return values
