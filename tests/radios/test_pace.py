"""Losses and delays, on a simulated link with a clock of its own."""

import numpy as np
import pytest
from gnuradio.tsma.radios.pace import PaceWatch
from gnuradio.tsma.recordings import DEAD_AFTER, Chunk

RATE = 1000
EPOCH = 1.8e9  # The time of day when the monotonic clock is at 0.
#: Seconds of samples that leave at once: a datagram's few, and rtl_tcp's at two rates.
BUFFERS = pytest.mark.parametrize("buffer", [0.02, 0.14, 0.52])


class Link:
    """Each chunk's samples hold the time at which it was made."""

    def __init__(self, buffer, max_delay=0.0, ppm=0, jitter=0.0):
        self.chunks, self.deliveries, self.shares = [], [], []
        self.now = self.made = 0.0
        self.epoch = EPOCH
        self._buffer, self._pace, self._jitter = buffer, 1 / (1 + 1e-6 * ppm), jitter
        self._rng = np.random.default_rng(1)
        self.watch = PaceWatch(
            RATE, self._take, self.shares.append, max_delay, buffer, lambda: self.now
        )

    def _take(self, chunk):
        self.chunks.append(chunk)
        self.deliveries.append(self.now)

    def carry(self, seconds, speed=10.0, lost_share=0.0, is_reported=False):
        """`speed` is the link's, as a multiple of the samples' rate."""
        pieces = max(round(self._buffer / 0.06), 1)
        length = round(self._buffer / pieces * RATE)
        duration = length / RATE * self._pace
        for _ in range(round(seconds / self._buffer)):
            ready = self.made + pieces * duration + self._rng.exponential(self._jitter)
            for _ in range(pieces):
                self.now = max(self.now, ready) + duration / speed
                samples, dated = np.full(length, self.made), self.epoch + self.now - length / RATE
                self.watch.put(Chunk(samples, 0, follows_break=is_reported, timestamp=dated))
                self.made, is_reported = self.made + duration, False
                self.watch.poll()
            self.made += pieces * duration * lost_share / (1 - lost_share)

    @property
    def breaks(self):
        return [each.samples[0] for each in self.chunks if each.follows_break]

    def worst_date(self, since=1.0):
        """The greatest error of a timestamp. The first buffer has nothing to go by."""
        later = [each for each in self.chunks if each.samples[0] >= since]
        return max(abs(each.timestamp - self.epoch - each.samples[0]) for each in later)


@BUFFERS
@pytest.mark.parametrize("lost", [0.14, 2.3])
def test_a_loss_is_marked_where_it_is_and_later_dates_are_true(buffer, lost):
    link = Link(buffer, jitter=0.003)
    link.carry(5)
    link.made = resumed = link.made + max(lost, buffer)
    link.carry(5)
    assert (link.watch.losses, link.breaks, link.shares) == (1, [resumed], [])
    assert link.worst_date() < 0.07


@BUFFERS
def test_a_long_loss_does_not_make_the_radio_seem_dead(buffer):
    link = Link(buffer)
    link.carry(5)
    link.made = resumed = link.made + 4
    link.carry(5)
    assert link.breaks == [pytest.approx(resumed, abs=0.08)]
    assert np.diff(link.deliveries).max() < DEAD_AFTER


@BUFFERS
@pytest.mark.parametrize("speed", [1.3, 10])
def test_samples_that_were_held_up_are_no_loss_and_keep_their_dates(buffer, speed):
    link = Link(buffer)
    link.carry(5)
    for stall in 2.0, 1.3:
        link.now += stall
        link.carry(1, speed)
    link.carry(20, speed)
    link.carry(1)
    assert (link.watch.losses, link.shares) == (0, []) and link.worst_date() < 0.1
    made = [each.samples[0] for each in link.chunks]
    assert np.ptp(np.diff(made)) < 1e-9 and made[-1] > link.made - 0.08


@pytest.mark.parametrize("ppm", [-600, 600])  # A poor crystal, while NTP slews the clock.
def test_neither_a_crystal_nor_jitter_is_a_loss(ppm):
    link = Link(0.14, ppm=ppm, jitter=0.03)
    link.carry(600)
    assert link.watch.losses == 0 and link.worst_date(since=5) < 0.05


@pytest.mark.parametrize("step", [-3600, 3600])
def test_dates_follow_a_stepped_clock_which_is_no_loss(step):
    link = Link(0.02)
    link.carry(3)
    link.epoch, stepped = EPOCH + step, link.made
    link.carry(3)
    assert link.watch.losses == 0 and link.worst_date(since=stepped) < 0.01


def test_a_loss_that_the_radio_reports_is_not_counted_again():
    link = Link(0.02)
    link.carry(3)
    link.made += 1
    link.carry(3, is_reported=True)
    assert link.watch.losses == 0 and len(link.breaks) == 1 and link.worst_date() < 0.01


@pytest.mark.parametrize(("lost_share", "error"), [(0.01, 0.12), (0.2, 0.8)])
def test_many_small_losses_add_up(lost_share, error):
    link = Link(0.02)
    link.carry(60, lost_share=lost_share)
    assert link.watch.losses == len(link.breaks) >= 4 and link.worst_date() < error
    assert link.shares == pytest.approx([0.8] * link.watch.losses if lost_share > 0.1 else [])


def test_a_slow_link_keeps_its_dates_until_it_is_too_far_behind():
    link = Link(0.14, max_delay=5)
    link.carry(3)
    link.carry(4, speed=0.5)
    assert not link.shares and link.worst_date() < 0.02
    link.carry(3, speed=0.5)
    assert link.shares == [pytest.approx(0.5, abs=0.02)]


def test_late_chunks_come_out_when_no_more_follow():
    link = Link(0.02)
    link.carry(2)
    link.now += 1
    link.carry(0.5)
    assert len(link.chunks) == 100
    link.now += 1.1
    link.watch.poll()
    assert len(link.chunks) == 125
