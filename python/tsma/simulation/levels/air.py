"""A stream of IQ samples with many telegrams, from the real modulator and channel."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import TINY, Bits, Complexes, Floats, Rng
from ...emulation.channel import Channel
from ...link import Telegram
from ...modem import DEFAULT_TOLERANCE_PPM, IDEAL, Impairments, Modulator
from ...profiles import GUARD_SYMBOLS, Frame, Profile
from ...units import clock_factor
from ..sweep import Stream, Sweep
from .trial import Trial

#: Each transmitter's crystal is off by up to this much, which moves its carrier and its clock.
SENDER_PPM = DEFAULT_TOLERANCE_PPM
CHUNK_SYMBOLS = 512
LEAD_IN = 8192  #: symbols before the first telegram, from which the blind receiver learns
LEAD_OUT = 2048  #: symbols after a telegram's last burst, in which the blind receiver reports it

_USABLE_SHARE = 0.9  # The share of the sample rate that the profile's band may fill.
# About this many telegrams are on the air at once, since the time between bursts costs as much to
# simulate as the bursts.
_CONCURRENT = 4
_CARRIER_GUARD = 3.0  # Symbol rates between bursts that overlap in time.
_TRIED_STARTS = 64
# Telegrams' lengths of traffic before and after a batch.
_MARGIN_DURATIONS = 2.0
_PAUSE = 64  # Symbols: more than a window's usual margin.


class Sent(NamedTuple):
    """One telegram as it was sent."""

    bits: Bits  #: (frame bits,)
    frame: Frame
    ppm: float
    starts: Floats  #: (bursts,), in symbols from the first sample
    frequencies: Floats  #: (bursts,), in symbol rates from the middle of the samples
    amplitude: float = 1.0

    def send(self, profile: Profile, modulator: Modulator, flaws: Impairments = IDEAL) -> None:
        """Add it to the modulator's stream, with the errors of its sender's crystal."""
        hertz = self.ppm * 1e-6 * profile.centre_frequency
        impairments = replace(flaws, carrier_offset=hertz, clock_ppm=self.ppm)
        time = self.starts[0] / profile.symbol_rate
        modulator.add(self.frame.sub_packets, time, self.amplitude, impairments)

    def is_among(self, profile: Profile, found: Iterable[Telegram]) -> bool:
        """Whether a receiver has reported its payload at its time."""
        return any(
            telegram.payload == self.frame.payload
            and abs(telegram.time * profile.symbol_rate - self.starts[0])
            < profile.burst_format.length
            for telegram in found
        )


def samples_per_symbol(profile: Profile, ppm: float = SENDER_PPM) -> int:
    """The oversampling at which the samples hold the profile's band, up to that carrier error."""
    bandwidth = profile.bandwidth + 2e-6 * ppm * profile.centre_frequency
    return 4 * math.ceil(bandwidth / _USABLE_SHARE / profile.symbol_rate / 4)


def schedule(trial: Trial, batch: int, lead_in: float) -> list[Sent]:
    """A batch of telegrams after `lead_in` symbols. They interleave, but no two bursts collide."""
    profile, rng = trial.profile, trial.rng(Stream.TELEGRAMS, batch)
    frames = profile.random_frames(trial.batch_size, rng)
    return interleave(profile, frames, rng, lead_in, trial.scenario.l_add, _CONCURRENT)


def interleave(
    profile: Profile, frames: Bits, rng: Rng, lead_in: float, l_add: int, concurrent: float
) -> list[Sent]:
    """Place (telegrams, frame bits) so that about `concurrent` are on the air, and none collide."""
    time_guard = profile.burst_format.length + 2 * (GUARD_SYMBOLS + 1) + l_add
    telegrams: list[Sent] = []
    taken = np.empty((0, 2))  # Start and frequency of each burst that a new one could hit.
    earliest = lead_in
    for bits in frames:
        sent = _draw_telegram(profile, bits, rng)
        delays, frequencies = sent.starts, sent.frequencies

        taken = taken[taken[:, 0] > earliest - time_guard]
        mine, theirs = np.nonzero(np.abs(frequencies[:, None] - taken[:, 1]) < _CARRIER_GUARD)
        colliding = taken[theirs, 0] - delays[mine]
        tried = earliest + rng.random() + np.arange(_TRIED_STARTS) * time_guard / 2
        # Append a start after all collisions, so that one start is always free.
        tried = np.append(tried, colliding.max(initial=tried[-1]) + time_guard + 1)
        is_free = (np.abs(tried[:, None] - colliding) > time_guard).all(axis=1)
        starts = tried[is_free.argmax()] + delays

        telegrams.append(sent._replace(starts=starts))
        taken = np.concatenate([taken, np.column_stack([starts, frequencies])])
        earliest = starts[0] + delays[-1] / concurrent
    return telegrams


def margin_telegrams(sweep: Sweep) -> int:
    """How many are sent before a batch of a network, and how many after it."""
    traffic = sweep.scenario.network.traffic if sweep.scenario.network else 0
    return math.ceil(_MARGIN_DURATIONS * sweep.air_interface.duration * traffic)


def schedule_traffic(trial: Trial, batch: int, lead_in: float) -> tuple[list[Sent], slice]:
    """Telegrams at random times after `lead_in` symbols, and which of them are the batch.

    The others come before and after it, so that the batch meets the traffic at its full strength.
    """
    profile, network = trial.profile, trial.scenario.network
    rng = trial.rng(Stream.TELEGRAMS, batch)
    assert network
    duration = profile.duration * profile.symbol_rate
    margin = margin_telegrams(trial.sweep)
    frames = profile.random_frames(trial.batch_size + 2 * margin, rng)
    gaps = rng.exponential(profile.symbol_rate / (network.traffic or TINY), len(frames))
    # A pause in which nothing is on the air costs time to simulate, and so is cut short.
    times = lead_in + np.minimum(gaps, duration + _PAUSE + rng.random(len(gaps))).cumsum()
    amplitudes = 10 ** (rng.uniform(0, network.spread, len(frames)) / 20)
    telegrams = []
    for bits, time, amplitude in zip(frames, times, amplitudes, strict=True):
        sent = _draw_telegram(profile, bits, rng)
        telegrams.append(sent._replace(starts=sent.starts + time, amplitude=amplitude))
    return telegrams, slice(margin, margin + trial.batch_size)


def _draw_telegram(profile: Profile, bits: Bits, rng: Rng) -> Sent:
    """A frame on a random pattern, from a sender with a random crystal, at the time 0."""
    frame = profile.parse(bits, int(rng.integers(len(profile.patterns))))
    ppm = rng.uniform(-SENDER_PPM, SENDER_PPM)
    delays = frame.sub_packets.starts / clock_factor(ppm)
    hertz = frame.sub_packets.frequencies + ppm * 1e-6 * profile.centre_frequency
    return Sent(bits, frame, ppm, delays, hertz / profile.symbol_rate)


def make_channel(trial: Trial, oversampling: int, rng: Rng) -> Channel:
    """The scenario's noise and interference, at `oversampling` samples a symbol."""
    rate = trial.profile.symbol_rate
    classes, interferers = trial.scenario.classes, trial.scenario.interferers
    return Channel(oversampling * rate, rate, trial.esn0, classes, rng, interferers=interferers)


def broadcast(
    trial: Trial,
    batch: int,
    telegrams: list[Sent],
    end: float,
    flaws: Impairments,
    oversampling: int,
    joined: int = 1,
) -> Iterator[tuple[Complexes, Complexes]]:
    """Yield (clean, disturbed) chunks of CHUNK_SYMBOLS, up to the time `end` in symbols.

    So many chunks are `joined` into one, which gives the same samples.
    """
    profile = trial.profile
    sample_rate = oversampling * profile.symbol_rate
    modulator = Modulator(profile, sample_rate, trial.rng(Stream.PHASES, batch))
    for sent in telegrams:
        sent.send(profile, modulator, flaws)
    channel = make_channel(trial, oversampling, trial.rng(Stream.CHANNEL, batch))
    for left in range(math.ceil(end / CHUNK_SYMBOLS), 0, -joined):
        clean = modulator.read(min(joined, left) * CHUNK_SYMBOLS * oversampling)
        yield clean, channel.push(clean)
