"""Where live sources are put in the common time."""

import time
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio.tsma.recordings import Chunk
from gnuradio.tsma.station.combined.rough_time import RoughTime
from several_radios import CountingRadio

RATE = 10.0


class Pair:
    def __init__(self, is_radio):
        self.radios, self.began = [CountingRadio(), CountingRadio()], time.time()
        self.rough = RoughTime(self.radios)
        self.source = SimpleNamespace(
            is_radio=is_radio, is_live=True, backlog=0.0, sample_rate=RATE, duration=None
        )

    def feed(self, index, first, end, follows_break=False):
        """The samples that were made from `first` to `end` seconds. Returns the radio's `now`."""
        radio = self.radios[index]
        for tenth in range(round(10 * first), round(10 * end)):
            chunk = Chunk(np.ones(1), 0.0, 0, follows_break, timestamp=self.began + tenth / 10)
            self.rough.place(radio, self.source, chunk)
            radio.time, follows_break = radio.time + 0.1, False
        return radio.now


@pytest.mark.parametrize("is_radio", [False, True])
def test_a_late_start_and_a_loss_move_a_source(is_radio):
    pair = Pair(is_radio)
    pair.feed(0, 0, 8)
    assert pair.feed(1, 7.9, 8) == pytest.approx(8, abs=0.01)
    pair.feed(0, 8, 20)
    assert pair.feed(1, 19.9, 20, follows_break=True) == pytest.approx(20, abs=0.01)


@pytest.mark.parametrize("is_radio", [False, True])
def test_a_source_that_stalls_and_catches_up_stays_in_its_place(is_radio):
    pair = Pair(is_radio)
    pair.feed(0, 0, 0.1)
    pair.feed(1, 0, 0.1)
    pair.feed(0, 0.1, 11)
    pair.source.backlog = 0.5 * is_radio  # A pipe cannot tell.
    assert pair.feed(1, 0.1, 11) == pytest.approx(11, abs=0.01)


def test_a_radio_that_stays_behind_has_lost_samples():
    pair = Pair(is_radio=True)
    for second in range(9):
        pair.feed(0, second, second + 1)
        if not 1 < second < 6:
            pair.feed(1, second, second + 1)
    assert pair.radios[1].now == pytest.approx(9, abs=1)
