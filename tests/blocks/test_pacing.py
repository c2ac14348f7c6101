"""How the inputs of TS Receiver wait for each other, by a clock that the test moves."""

import pytest
from gnuradio.tsma.blocks.base.pacing import Pacer
from several_radios import CountingRadio

STEP = 0.05


class Pair:
    def __init__(self):
        self.now, self.refusals = 0.0, [0, 0]
        self.radios = [CountingRadio(), CountingRadio()]
        self.pacer = Pacer(self.radios, lambda: self.now)
        for stream in self.pacer.streams:
            self.pacer.begin(stream)

    def run(self, seconds, *speeds):
        """Each source offers samples at so many times their real pace."""
        for tick in range(round(seconds / STEP)):
            self.now += STEP
            for index, speed in enumerate(speeds):
                for _ in range(int((tick + 1) * speed) - int(tick * speed)):
                    self.offer(index)

    def offer(self, index):
        pacer, stream = self.pacer, self.pacer.streams[index]
        if pacer.must_wait(stream):
            self.refusals[index] += 1
        else:
            pacer.advance(stream, STEP)
            stream.radio.time += STEP
            pacer.rest(stream)
        pacer.update_awaited()

    @property
    def lead(self):
        return self.radios[0].now - self.radios[1].now


@pytest.mark.parametrize("speed", [0.5, 1, 5])
def test_a_file_keeps_the_pace_of_a_slower_source(speed):
    pair = Pair()
    pair.run(20, 20, speed)
    assert 0 < pair.lead < 0.7
    assert pair.radios[1].time == pytest.approx(20 * speed)
    assert [(x.lead, x.is_awaited) for x in pair.radios] == [(0, True)] * 2


@pytest.mark.parametrize("speed", [0, 0.5, 1])
def test_a_radio_waits_for_no_other_and_nor_do_its_telegrams(speed):
    pair = Pair()
    pair.run(20, 1, speed)
    assert pair.refusals == [0, 0]
    assert not any(each.is_awaited for each in pair.radios)


def test_an_input_with_samples_in_hand_goes_first():
    pair = Pair()
    pair.run(1, 1, 0)
    assert not pair.pacer.must_wait(pair.pacer.streams[1])
    assert pair.pacer.must_wait(pair.pacer.streams[0])


def test_a_radio_that_comes_back_is_moved_to_the_present():
    pair = Pair()
    pair.run(30, 1, 0)
    pair.run(2, 1, 1)
    assert abs(pair.lead) < 0.1


def test_a_radio_that_makes_up_its_backlog_is_not_moved():
    pair = Pair()
    pair.run(4, 1, 0)
    pair.run(1, 1, 5)
    assert abs(pair.lead) < 0.1 and pair.radios[1].lead == 0


def test_an_input_that_has_stalled_is_waited_for_again_only_once_it_has_caught_up():
    """Behind one source and a Delay, the later input comes only as the earlier one goes on."""
    pair = Pair()
    pair.run(2.1, 10, 0)
    refusals = pair.refusals[0]
    assert refusals and pair.lead > 1
    pair.run(1, 10, 10)
    assert pair.refusals[0] == refusals
    pair.run(1, 10, 20)
    pair.run(1, 10, 1)
    assert pair.refusals[0] > refusals and pair.lead < 0.7
