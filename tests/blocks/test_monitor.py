"""The receiver's status, its advice, and the monitor that shows them."""

import re

import iq_files
import numpy as np
import pmt
import pytest
import windows
from blocks import rig
from gnuradio import tsma
from gnuradio.tsma import pdus
from gnuradio.tsma.blocks.monitor.history import History
from gnuradio.tsma.installers import how_to_install
from gnuradio.tsma.pdus.reports import read_monitor

RATE = 160e3
SENT = [b"<b>Hello</b>", b"\x00\x01", b"three"]


@pytest.fixture(scope="module")
def samples():
    return rig.scene(SENT, esn0=12, classes=[(6, 0.05, 20.0)], spacing=1.0, rate=RATE) / 64


def statuses(samples, rate=RATE, tags=(), **settings):
    graph = rig.OneBlock(rig.play(samples, tags=tags), rate, **settings)
    store = rig.collect(graph, graph.receiver, "status")
    rig.run(graph)
    return rig.stored(store)


@pytest.mark.process
def test_the_status_is_that_of_rx_once_a_second(samples, tmp_path, caplog):
    messages = statuses(samples)
    assert caplog.messages == []
    metadata, line = pmt.to_python(messages[-1])
    times = [pdus.read_status(each).time for each in messages]
    assert times == pytest.approx([1, 2, 3, len(samples) / RATE])
    assert (metadata["telegrams"], bytes(metadata["diagnosis"])) == (3, b"")
    samples.tofile(tmp_path / "a_160k.cf32")
    done = rig.python(
        "import sys; from gnuradio.tsma import cli; cli.main(sys.argv[1:])",
        *("rx", tmp_path / "a_160k.cf32", "--tolerance", 20),
    )
    assert f"tsma rx: {bytes(line).decode()}\n" in done.stderr


@pytest.mark.parametrize(
    ("offset", "settings", "change"),
    [
        (0, {"mirrored": True}, "Mirrored set to No"),
        (0, {"code_rate": "1/2"}, "Code Rate set to 1/3"),
        (40e3, {}, "Find Crystal set to Yes"),
    ],
)
@pytest.mark.slow
def test_advice_names_a_parameter_and_is_logged(samples, caplog, offset, settings, change):
    last = pdus.read_status(statuses(rig.shifted(samples, offset, RATE), **settings)[-1])
    assert f"Try again with {change}, which decoded" in last.diagnosis
    assert caplog.messages == [f"TS Receiver: {last.diagnosis}"]


@pytest.mark.slow
def test_a_live_run_says_once_that_it_hears_nothing_and_forgets_clipping(rng, caplog):
    noise = rng.standard_normal(2 * 40 * 80_000, np.float32) / 10
    noise[:80_000] = np.sign(noise[:80_000])
    tags = rig.tags_at(0, rx_rate=1e6)
    said = [pdus.read_status(x).diagnosis for x in statuses(noise.view("c8"), 80e3, tags)]
    assert "Lower the gain" in said[0]
    assert "no signal" in said[30] and "tags give 1 MS/s" in said[30]
    assert caplog.text.count("no signal") == 1


def test_the_status_keeps_coming_while_the_radio_overflows(samples):
    step = round(0.08 * RATE)
    tags = [x for n in range(40) for x in rig.tags_at(n * step, rx_time=100 + 0.09 * n)]
    times = [pdus.read_status(each).time for each in statuses(samples, tags=tags)]
    assert np.diff([0, *times]).max() < 1.1


@pytest.mark.slow
def test_advice_on_a_value_from_the_tags_says_how_to_keep_it(samples):
    tags = rig.tags_at(0, rx_rate=RATE / 1.024, rx_freq=869.5e6)
    said = pdus.read_status(statuses(samples, tags=tags, from_tags=True)[-1]).diagnosis
    assert "Sample Rate set to 160000" in said and "set From Tags to No" in said


def test_the_marks_lie_on_the_bursts_in_the_picture():
    """Whatever the tuning and the order of I and Q, and after a gap."""
    telegram = rig.shifted(rig.scene([b"hi"], esn0=25, classes=[], rate=RATE), 33e3, RATE).conj()
    tags = [*rig.tags_at(0, rx_time=0), *rig.tags_at(len(telegram), rx_time=1.9)]
    source = rig.play(np.tile(telegram, 2), tags=tags)
    graph = rig.OneBlock(source, RATE, channel_offset=30e3, swap_iq=True)
    store, history = rig.collect(graph, graph.receiver, "monitor"), History()
    rig.run(graph)
    history.seconds = 10
    for message in rig.stored(store):
        history.add(read_monitor(message))
    state, view = history.snapshot, history.snapshot.view
    times = np.concatenate([start + view.slot * np.arange(len(x)) for start, x in state.strips])
    picture = np.concatenate([shades for _, shades in state.strips])
    assert len(state.telegrams) == 2
    for each in state.telegrams:
        slots = np.searchsorted(times, each.time + (each.sub_packets.starts + 18) / 2000) - 1
        hertz = each.sub_packets.frequencies + each.frequency_offset
        bins = (hertz - view.low) / (view.high - view.low) * picture.shape[1]
        assert picture[slots, bins.astype(int)].min() > 150
    assert np.mean(picture > 150) < 0.01


def test_the_monitor_tells_what_to_set_and_then_shows_telegrams(samples, application):
    from PyQt5.QtWidgets import QTableWidget

    tap, swapped = rig.Tap(), samples.conj()
    graph, monitor = rig.OneBlock(tap, RATE), tsma.Monitor()
    graph.msg_connect(graph.receiver, "monitor", monitor, "monitor")
    monitor.widget.resize(1000, 700)
    assert "Waiting for samples" in windows.words_in(monitor.widget)

    def has_advice():
        tap.pour(swapped, graph.receiver)
        return "Swap I/Q set to Yes" in windows.words_in(monitor.widget)

    with rig.running(graph):
        rig.wait_until(has_advice)
        assert not graph.store.num_messages()
        graph.receiver.set_swap_iq(True)
        tap.pour(swapped, graph.receiver)
        tap.end()
        rig.wait(graph)
    words = windows.wait_for(monitor.widget, r"(?s)Receiving paper.*Telegrams\n3\n")
    assert re.search(r"although \d+ of its 18 bursts were hit", words)
    table = monitor.widget.findChild(QTableWidget)
    shown = [table.item(row, 2).text() for row in range(table.rowCount())]
    assert shown == ["“three”", "0001", "“<b>Hello</b>”"]
    assert monitor.counts == {"dropped": 0}


def test_the_monitor_says_which_port_it_needs(samples, application, caplog):
    graph, monitor = rig.OneBlock(rig.play(samples), RATE), tsma.Monitor()
    graph.msg_connect(graph.receiver, "status", monitor, "monitor")
    rig.run(graph)
    assert "Wire the port 'monitor' of TS Receiver here" in caplog.text


@pytest.mark.process
def test_only_the_monitor_needs_qt():
    result = rig.python(
        "import sys; from gnuradio import tsma\n"
        "try: tsma.Monitor()\n"
        "except ValueError as error: print(error)\n"
        "sys.modules['PyQt5.QtWidgets'] = None\n"
        "tsma.Receiver(sample_rate=1e5); tsma.Monitor()"
    )
    assert "needs a QApplication" in result.stdout
    assert how_to_install("python3-pyqt5") in result.stderr


def test_the_example_decodes_a_recording(examples, samples, tmp_path):
    path = tmp_path / "a_869.46M_160k.cs16"
    path.write_bytes(iq_files.encode(rig.shifted(samples, 40e3, RATE), "<i2"))
    windows.watch(examples / "decode_recording.py", "Receiving", tmp_path, recording=str(path))
