"""Retunes, overflows and clocks, as a radio's tags tell of them."""

import numpy as np
import pytest
from blocks import rig
from gnuradio import filter as filters
from gnuradio import tsma
from gnuradio.tsma import pdus

RATE, CHANNEL = 160e3, 869.5e6
EPOCH = 1.8e9


def receive(source, kind="Receiver", rate=RATE, **settings):
    """The telegrams' payloads and times, and the overflows that the receiver counted."""
    if kind == "Deframer":
        graph = rig.Stages(source, deframer=tsma.Deframer(sample_rate=rate, **settings))
        rig.run(graph)
        return rig.payloads(graph.store), rig.times(graph.store), None
    graph = rig.OneBlock(source, rate, **settings)
    status = rig.collect(graph, graph.receiver, "status")
    rig.run(graph)
    overflows = pdus.read_status(rig.stored(status)[-1]).overflows
    return rig.payloads(graph.store), rig.times(graph.store), overflows


def radio_tags(offset, frequency=CHANNEL, rate=RATE, **more):
    return [*rig.tags_at(offset, rx_rate=rate, rx_freq=frequency, **more)]


@pytest.fixture(scope="module")
def telegram():
    return rig.scene([b"hi"], esn0=10, classes=[], rate=RATE)


@pytest.mark.parametrize("kind", ["Receiver", "Deframer"])
@pytest.mark.parametrize("tuning", [CHANNEL, 433.9e6], ids=["own channel", "another"])
@pytest.mark.slow
def test_a_retune_loses_only_the_telegrams_that_it_cuts(kind, tuning):
    sent = [bytes([index]) for index in range(14)]
    samples, cut = rig.scene(sent, esn0=12, classes=[], rate=RATE), round(2.62 * RATE)
    samples[cut:] = rig.shifted(samples[cut:], -30e3, RATE)
    tags = radio_tags(0, tuning) + radio_tags(cut, tuning + 30e3)
    found, times, overflows = receive(rig.play(samples, tags=tags), kind)
    assert set(found) >= {*sent[:5], *sent[9:]}
    assert len(found) == len(set(found))
    assert times == pytest.approx([0.05 + 0.3 * each[0] for each in found], abs=1e-3)
    assert not overflows


def test_a_telegram_that_is_cut_in_half_is_reported_once():
    samples = rig.scene([b"half"], esn0=25, classes=[], rate=RATE)
    cut = len(samples) // 2
    samples[cut:] = rig.shifted(samples[cut:], -30e3, RATE)
    tags = rig.tags_at(cut, rx_freq=CHANNEL + 30e3)
    assert receive(rig.play(samples, tags=tags))[0] == [b"half"]


def test_tags_that_a_filter_has_outdated_do_no_harm(telegram):
    """The radio is tuned 40 kHz low, and later 4 kHz lower still."""
    first, second = rig.shifted(telegram, 40e3, RATE), rig.shifted(telegram, 44e3, RATE)
    tags = radio_tags(0, CHANNEL - 40e3) + radio_tags(len(first), CHANNEL - 44e3)
    source = rig.play(np.concatenate([first, second]), tags=tags)
    taps = filters.firdes.low_pass(1, RATE, 38e3, 4e3)
    shifter = filters.freq_xlating_fir_filter_ccf(2, taps, 40e3, RATE)
    graph = rig.OneBlock(shifter, RATE / 2, tolerance_ppm=1)
    graph.connect(source, shifter)
    rig.run(graph)
    offsets = [metadata["frequency_offset"] for metadata, _ in rig.contents(graph.store)]
    assert offsets == pytest.approx([0, 0], abs=20)


@pytest.mark.parametrize("kind", ["Receiver", "Deframer"])
def test_the_rate_and_the_tuning_can_come_from_the_tags(kind, telegram):
    slower = rig.shifted(rig.scene([b"slow"], esn0=10, classes=[], rate=100e3), -10e3, 100e3)
    samples = np.concatenate([rig.shifted(telegram, 40e3, RATE), slower])
    tags = radio_tags(0, CHANNEL - 40e3) + radio_tags(len(telegram), CHANNEL + 10e3, 100e3)
    found, times, _ = receive(rig.play(samples, tags=tags), kind, 32e3, from_tags=True)
    assert found == [b"hi", b"slow"]
    assert times == pytest.approx([0.05, len(telegram) / RATE + 0.05], abs=1e-3)


@pytest.mark.parametrize("kind", ["Receiver", "Deframer"])
def test_a_telegram_bridges_an_overflow_of_known_length(kind, telegram):
    first, end = round(0.5 * RATE), round(0.7 * RATE)
    tags = radio_tags(0, rx_time=EPOCH) + radio_tags(first, rx_time=EPOCH + 0.7)
    samples = np.concatenate([telegram[:first], telegram[end:], telegram])
    _, times, overflows = receive(rig.play(samples, tags=tags), kind)
    assert times == pytest.approx([0.05, len(telegram) / RATE + 0.05], abs=1e-3)
    assert overflows == (1 if kind == "Receiver" else None)


def test_tags_that_make_no_sense_are_ignored(telegram):
    tags = [
        *radio_tags(0, 0.0, np.nan),
        *radio_tags(100, "high", -1),
        *rig.tags_at(200, rx_freq=1j, rx_rate=np.inf, other=1),
    ]
    assert receive(rig.play(telegram, tags=tags))[::2] == ([b"hi"], 0)
