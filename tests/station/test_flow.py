"""Telling a dead source from a quiet one, and the time of day from the samples' own."""

import numpy as np
import pytest
from gnuradio.tsma.recordings import Chunk
from gnuradio.tsma.station.flow import FlowWatch
from gnuradio.tsma.station.wall_clock import WallClock
from iq_files import scene

RATE = 250e3
NOISE = scene(telegrams=[], seconds=8)


def faults(samples, size=5003):
    watch, seen = FlowWatch(lambda: 0.0), []
    for start in range(0, len(samples), size):
        watch.add(samples[start : start + size], RATE)
        seen.append(watch.fault)
    return seen, watch


@pytest.mark.parametrize(
    ("stale", "words"),
    [
        (np.zeros(1, np.complex64), "gave only zeros"),
        (np.full(1, -1 - 1j, np.complex64), "one value"),
        (NOISE[:1024], "stale buffer"),
        (NOISE[:131_072], "stale buffer"),
        (np.concatenate([NOISE[:size] for size in (4000, 9000, 700, 16_384)]), "stale buffer"),
    ],
    ids=["zeros", "constant", "small", "large", "uneven"],
)
@pytest.mark.slow
def test_samples_without_news_are_noticed_until_they_are_fresh(stale, words):
    samples = np.concatenate([NOISE[-250_000:], np.resize(stale, len(NOISE))])
    seen, watch = faults(samples)
    assert words in seen[-1] and not any(seen[: 6 * 49]) and not watch.is_flowing
    seen, watch = faults(np.concatenate([samples, NOISE[-750_000:]]))
    assert seen[-1] == "" and watch.is_flowing


def test_quiet_or_gated_samples_are_alive(rng):
    one_step = (rng.random(2 * len(NOISE)) < 0.002).astype(np.float32).view(np.complex64)
    gated = NOISE * (np.arange(len(NOISE)) % 900_000 < 5000)
    for samples in NOISE, one_step, gated:
        assert not any(faults(samples)[0])


def test_the_time_of_day_survives_a_month_of_crystal_error_and_an_overflow(rng):
    clock, some, start = WallClock(), np.ones(1, np.complex64), 1.7e9
    month = 30 * 86400

    def true(time):
        return start + time * (1 - 100e-6) + 7.0 * (time >= month + 5.5)

    for time in np.r_[0:10:0.02, month : month + 10 : 0.02]:
        is_break = abs(time - month - 5.51) < 0.0101
        stamp = true(time) + rng.exponential(0.05)  # It comes late.
        clock.add(time, Chunk(some, 0, follows_break=is_break, timestamp=stamp))
    for time in 0.0, 3.3, month + 5.4, month + 5.6, month + 9:
        assert clock.timestamp(time) == pytest.approx(true(time), abs=0.02)
    assert WallClock().timestamp(1) is None


@pytest.mark.parametrize(
    "stale", [np.zeros(1, np.complex64), NOISE[:100_000]], ids=["zeros", "stale"]
)
def test_a_radio_that_is_dead_from_the_start_never_flows(stale):
    watch = FlowWatch(lambda: 0.0)
    for piece in np.split(np.resize(stale, 10**6), 200):
        watch.add(piece, RATE)
        assert not watch.is_flowing
