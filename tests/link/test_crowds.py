"""Many telegrams at once, very strong ones, and a computer that falls behind."""

import gc
import weakref

import numpy as np
import pytest
from gnuradio.tsma.link import Receiver, passes
from gnuradio.tsma.modem import ChannelBank, Impairments
from gnuradio.tsma.profiles import get_profile
from iq_scene import payloads, receive, scene

PAPER, EU0, RATE = get_profile(), get_profile("tsunb-eu0"), 125e3


def crowd(profile, count, seconds, rng, spread=30, tail=0.05):
    sent = []
    for number in range(count):
        flaws = Impairments(rng.uniform(-3e3, 3e3), jitter=0.04, gaussian_bt=(None, 1)[number % 2])
        hops = {"group": 1 + number % 2, "pattern": 1 + number % 7} if profile is EU0 else {}
        frame = profile.frame(number.to_bytes(10), **hops)
        sent.append(
            (frame, 0.1 + seconds * rng.random(), 10 ** (spread / 20 * rng.random()), flaws)
        )
    return scene(profile, RATE, sent, rng, esn0=3, tail=tail)


@pytest.mark.slow
def test_later_passes_find_what_a_crowd_hides_and_report_each_telegram_once(rng, monkeypatch):
    samples = crowd(EU0, 130, 0.7, rng, spread=35)
    assert sorted(map(int.from_bytes, payloads(receive(EU0, RATE, samples)))) == list(range(130))
    monkeypatch.setattr(passes, "_MAX_PASSES", 1)
    monkeypatch.setattr(ChannelBank, "search_near", lambda *_: [])  # It is slow, and finds few.
    assert len(receive(EU0, RATE, samples)) < 125


@pytest.mark.slow
def test_the_later_passes_end_with_the_crowd_and_give_the_same_however_it_is_cut(rng, monkeypatch):
    samples = crowd(PAPER, 30, 0.3, rng, tail=8)
    expected = payloads(receive(PAPER, RATE, samples[:300_000]))
    later_banks, follower = weakref.WeakSet(), ChannelBank.follower

    def noted_follower(leader):
        later_banks.add(bank := follower(leader))
        return bank

    monkeypatch.setattr(ChannelBank, "follower", noted_follower)
    receiver = Receiver(PAPER, RATE)
    found = receiver.push(samples[:270_000])
    assert later_banks
    receiver.set_backlog(0.9)  # What has been left to a pass is not lost to a short backlog.
    found += receiver.push(samples[270_000:295_000])
    receiver.set_backlog(0)
    for part in np.array_split(samples[295_000:], 77):
        found += receiver.push(part)
    gc.collect()
    assert not later_banks
    assert payloads(found) == expected


@pytest.mark.slow
def test_a_strong_long_frame_in_a_crowd_needs_no_later_pass(rng):
    long = EU0.frame(bytes(range(25)))
    samples = crowd(EU0, 40, 0.5, rng, spread=20, tail=1.7)
    samples += scene(EU0, RATE, [(long, 0.7, 6.0)], rng, 200, tail=2)[: len(samples)]
    assert bytes(range(25)) in payloads(Receiver(EU0, RATE).push(samples))


def test_a_strong_telegram_raises_few_peaks(rng):
    receiver = Receiver(EU0, RATE)
    found = receiver.push(scene(EU0, RATE, [(EU0.frame(bytes(10)), 0.1)], rng, 50, tail=4))
    assert len(found) == 1
    assert receiver.counts.peaks < 30


@pytest.mark.parametrize(("backlog", "heard"), [(0.1, 2), (0.2, 2), (0.5, 1)])
def test_a_backlog_costs_the_retries_first_and_then_the_cancellation(backlog, heard, rng):
    garbled = PAPER.frame(b"garbled")
    garbled.bits[:, :12] = rng.integers(2, size=(18, 12))
    garbled.bits[:, -12:] = rng.integers(2, size=(18, 12))
    sent = [(PAPER.frame(b"near"), 0.3, 18.0), (PAPER.frame(b"far"), 0.302), (garbled, 0.9)]
    receiver = Receiver(PAPER, RATE)
    receiver.set_backlog(backlog)
    assert len(receiver.push(scene(PAPER, RATE, sent, rng, 8)) + receiver.finish()) == heard
    assert (receiver.counts.skipped_retries > 0) == (backlog > 0.125)


@pytest.mark.parametrize(("name", "rate"), [("paper", RATE), ("tsunb-eu2", 1.6e6)])
@pytest.mark.slow
def test_the_cores_and_running_ahead_change_nothing(name, rate, rng, monkeypatch):
    profile, results = get_profile(name), []
    hops = {} if name == "paper" else {"group": 3}
    sent = [(profile.frame(bytes([n]), **hops), 0.05 + 0.03 * n) for n in range(4)]
    samples = scene(profile, rate, sent, rng, 3, tail=0.4)
    for cores in 1, 2, 4:
        monkeypatch.setattr("os.sched_getaffinity", lambda _, cores=cores: range(cores))
        receiver = Receiver(profile, rate)
        found = [x for part in np.array_split(samples, 9) for x in receiver.push(part, cores > 1)]
        found += receiver.push(samples[:0])
        results.append(([each.as_dict() for each in found], receiver.counts, receiver.noise_floor))
    assert len(results[0][0]) == 4
    assert results[0] == results[1] == results[2]
