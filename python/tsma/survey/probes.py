"""The loss at a site: measured with telegrams that are added to its samples, and predicted."""

import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Rng
from ..detection import DEFAULT_L_ADD
from ..interference import InterferenceModel
from ..link import Receiver, ReceiverSettings, Telegram
from ..modem import Interval, Modulator
from ..profiles import Profile, SubPackets
from ..simulation import Scenario, Sweep
from ..simulation.levels import air
from ..simulation.levels.symbol_level import SymbolTrial
from .loss_curve import LossCurve

# dB from the present guess, for one telegram after another. The outer ones show the curve's slope.
_OFFSETS = (0, -1, 1, 0, -2, 2, -1, 1, 0, -3, 3)
# The share of the band that the telegrams fill. With more, they would raise its noise floor.
_FILLED_SHARE = 0.04
_MAX_BURSTS_AT_ONCE = 6.0
_PREDICTED_OFFSETS = (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, 1, -2, 2, -3, 3, 0, -1, 1, 0)
_PREDICTED_TELEGRAMS = 128  # At each of those.
_TRAINING_SYMBOLS = 50_000


class Held(NamedTuple):
    """What a source holds, in Hz from the profile's centre."""

    band: Interval
    channels: list[float]  #: those that the receiver listens to


def measure_loss(
    profile: Profile,
    chunks: Iterator[Complexes],
    held: Held,
    floor: float,
    count: int,
    rng: Rng,
) -> LossCurve:
    """Add `count` telegrams to an endless band, and decode them with the blind receiver.

    The band has `air.samples_per_symbol`, and the noise `floor`. Each telegram's level follows
    from the fate of the earlier ones.
    """
    per_symbol = air.samples_per_symbol(profile)
    modulator = Modulator(profile, per_symbol * profile.symbol_rate, rng)
    receiver, curve = Receiver(profile, modulator.sample_rate), LossCurve()
    waiting, offsets = deque(_schedule(profile, held, count, rng)), itertools.cycle(_OFFSETS)
    on_air: deque[tuple[air.Sent, int]] = deque()
    found: list[Telegram] = []
    while waiting or on_air:
        samples = next(chunks)
        end = (modulator.position + len(samples)) / per_symbol
        while waiting and waiting[0].starts[0] < end + profile.burst_format.length:
            esn0 = curve.next_level(next(offsets))
            sent = waiting.popleft()._replace(amplitude=floor**0.5 * 10 ** (esn0 / 20))
            _within(held.band, profile, sent).send(profile, modulator)
            on_air.append((sent, esn0))
        found += receiver.push(samples + modulator.read(len(samples)))
        while on_air and on_air[0][0].starts[-1] + air.LEAD_OUT < end:
            sent, esn0 = on_air.popleft()
            curve.add(esn0, lost=not sent.is_among(profile, reversed(found)))
    return curve


def predict_loss(profile: Profile, model: InterferenceModel, rng: Rng) -> LossCurve:
    """As `tsma sim` finds it with the model as its scenario: given perfect synchronization."""
    scenario = Scenario(
        "site", model=model, code_rate=profile.code_rate, training_symbols=_TRAINING_SYMBOLS
    )
    name, list_size = str(ReceiverSettings.detector), ReceiverSettings.list_size
    seed = int(rng.integers(1 << 32))
    sweep = Sweep(scenario, [name], [0], seed=seed, profile=profile, list_size=list_size)
    curve, trial_at = LossCurve(), cache(partial(SymbolTrial, sweep))  # Each trains once.
    for batch, offset in enumerate(_PREDICTED_OFFSETS):
        esn0 = curve.next_level(offset)
        (wrong_bits,) = trial_at(esn0).failures(batch, _PREDICTED_TELEGRAMS, [name])
        curve.add(esn0, np.count_nonzero(wrong_bits), _PREDICTED_TELEGRAMS)
    return curve


def _schedule(profile: Profile, held: Held, count: int, rng: Rng) -> list[air.Sent]:
    """Telegrams on the channels that the source held, in the order of their starts."""
    frames = []
    for bits in profile.random_frames(2 * count * len(profile.channels), rng):
        middle = profile.parse(bits, 0).sub_packets.frequencies.mean()
        if min(profile.channels, key=lambda each: abs(each - middle)) in held.channels:
            frames.append(bits)
    width = 2 * profile.half_bandwidth / profile.symbol_rate * len(held.channels)
    bursts_at_once = min(_FILLED_SHARE * width, _MAX_BURSTS_AT_ONCE)
    duty = len(profile.patterns[0].starts) * profile.burst_format.length / profile.span
    chosen = np.array(frames[:count])
    return air.interleave(profile, chosen, rng, air.LEAD_IN, DEFAULT_L_ADD, bursts_at_once / duty)


def _within(held: Interval, profile: Profile, sent: air.Sent) -> air.Sent:
    """The telegram without the bursts that the source would have missed."""
    hertz, bursts = sent.frequencies * profile.symbol_rate, sent.frame.sub_packets
    kept = (held.low < hertz) & (hertz < held.high)
    heard = SubPackets(bursts.bits[kept], bursts.starts[kept], bursts.frequencies[kept])
    return sent._replace(frame=replace(sent.frame, sub_packets=heard))
