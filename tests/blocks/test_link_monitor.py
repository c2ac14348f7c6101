"""The stage blocks' ports `monitor`, and TS Link Monitor."""

import numpy as np
import pytest
import windows
from blocks import rig
from gnuradio import tsma
from gnuradio.tsma.blocks.monitor.history import History
from gnuradio.tsma.detection import DETECTOR_NAMES
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.interference import Role
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.outputs.band_view import BandView
from gnuradio.tsma.pdus import make_pdu, read_pdu
from gnuradio.tsma.pdus.reports import ErrorRates, monitor_pdu, read_monitor
from gnuradio.tsma.profiles import get_profile

SENT = get_profile("paper").frame(b"hello")
HIT_BURST, HIT_SYMBOLS = 5, slice(2, 12)


@pytest.fixture(scope="module")
def samples():
    """One telegram at 15 dB. An interferer 15 dB above it hits ten data symbols of one burst."""
    samples = np.pad(rig.scene([b"hello"], esn0=15, classes=[]), (0, 8000))
    first = round((0.05 + (SENT.starts[HIT_BURST] + HIT_SYMBOLS.start + 0.5) / 2000) * rig.RATE)
    samples[first : first + 400] += complex_noise((400,), np.random.default_rng(1)) * 35
    return samples


def link(samples, detector="adaptive"):
    """The stages with a second detector, and those of its blocks that have something to show."""
    trainer = tsma.Trainer(method="scalable" if detector == "scalable" else "adaptive")
    ours = tsma.Detector(detector=detector, classes=[(10, 0.05, 30.0)])
    graph, other = rig.Stages(rig.play(samples), trainer, ours), tsma.Detector(detector="constant")
    graph.msg_connect(graph.deframer, "candidates", other, "candidates")
    graph.msg_connect(other, "llrs", second_sink := tsma.ViterbiSink(), "llrs")
    return graph, (graph.deframer, trainer, ours, other, graph.sink, second_sink)


def messages_of(samples, detector="adaptive"):
    graph, stages = link(samples, detector)
    stores = [rig.collect(graph, each, "monitor") for each in stages]
    rig.run(graph)
    return [message for store in stores for message in rig.stored(store)]


def snapshot_of(messages):
    history = History()
    history.seconds = 8
    for message in messages:
        history.add(read_monitor(message))
    return history.snapshot


def test_the_picture_shows_the_hit_burst_and_what_each_detector_makes_of_it(samples):
    state = snapshot_of(messages_of(samples))
    (telegram,), burst = state.telegrams, state.burst
    assert np.flatnonzero(telegram.hit).tolist() == [burst.number] == [HIT_BURST]
    assert state.floor == pytest.approx(-15, abs=1)
    assert state.model is not None and len(state.strips) > 20

    ours, constant = burst.beliefs
    assert (ours.detector, constant.detector, constant.variances) == ("adaptive", "constant", None)
    believed = 10 * np.log10(ours.variances[HIT_BURST, ours.windows.roles == Role.DATA])
    assert np.median(believed[HIT_SYMBOLS]) == pytest.approx(15, abs=6)
    assert believed[14:].max() < -10
    assert np.abs(ours.llrs[HIT_BURST, HIT_SYMBOLS]).mean() < 1
    assert np.abs(constant.llrs[HIT_BURST, HIT_SYMBOLS]).mean() > 2
    assert ((ours.llrs[HIT_BURST] < 0) == burst.bits)[14:].all()


@pytest.mark.parametrize("detector", DETECTOR_NAMES)
def test_each_detector_is_drawn(samples, detector, application):
    graph, stages = link(samples, detector)
    monitor = tsma.LinkMonitor()
    monitor.widget.resize(1000, 700)
    assert "Waiting for samples" in windows.words_in(monitor.widget)
    for each in stages:
        graph.msg_connect(each, "monitor", monitor, "monitor")
    rig.run(graph)
    monitor.widget.refresh()
    assert "A link of profile paper" in windows.words_in(monitor.widget)
    is_markov = detector in ("adaptive", "scalable", "full", "reduced")
    assert (monitor._history.snapshot.burst.beliefs[0].variances is not None) == is_markov
    assert monitor.counts == {"dropped": 0}


def test_each_counter_has_its_curve_and_its_label_stays_text(application):
    monitor = tsma.LinkMonitor()
    monitor.on_monitor(monitor_pdu(BandView("paper", 0, 0.01, -1, 1, np.zeros((2, 2), "f"), 2, 2)))
    for label, rates in ("<b>ours</b>", [0.5, 0.25]), ("theirs", [1.0]), ("theirs", [1.0, 0.75]):
        monitor.on_monitor(monitor_pdu(ErrorRates(label, np.array(rates, "f"), 4, 1)))
    monitor.widget.refresh()
    assert "<b>ours</b> 25%, theirs 75%." in windows.words_in(monitor.widget)


@pytest.mark.parametrize(
    "damage", [{"llrs": np.zeros(3)}, {"variances": np.zeros((18, 62))}, {"detector": 7}]
)
def test_a_damaged_belief_is_refused(samples, damage):
    pdus = map(read_pdu, messages_of(samples))
    metadata, vector = next(each for each in pdus if each[0]["kind"] == "belief")
    with pytest.raises(InputError, match=next(iter(damage))):
        read_monitor(make_pdu(metadata | damage, vector))
