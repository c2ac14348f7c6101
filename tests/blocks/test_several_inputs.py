"""TS Receiver with several inputs."""

import functools
import gc
import types

import numpy as np
import pmt
import pytest
import windows
from blocks import rig
from editor import definition_of, reds
from gnuradio import blocks, gr, tsma
from gnuradio.tsma import pdus
from gnuradio.tsma.blocks import combined
from gnuradio.tsma.blocks.base.pacing import Pacer
from gnuradio.tsma.errors import InputError, RunError
from gnuradio.tsma.pdus.reports import read_monitor

SENT = [b"one", b"two", b"three"]
BOTH = ["input 0", "input 1"]


@functools.cache
def heard(seed, esn0=10, rate=rig.RATE, sent=tuple(SENT)):
    return rig.scene(sent, esn0, classes=(), seed=seed, rate=rate)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """It stands still, so that no input counts as live or as stalled, however busy the machine."""
    clock = types.SimpleNamespace(now=0.0)
    monkeypatch.setattr(combined, "Pacer", functools.partial(Pacer, clock=lambda: clock.now))
    return clock


class Several(gr.top_block):
    def __init__(self, *sources, sample_rate=rig.RATE, **settings):
        super().__init__()
        self.sources = sources
        self.receiver = tsma.Receiver(sample_rate=sample_rate, num_inputs=len(sources), **settings)
        for index, source in enumerate(sources):
            self.connect(source, (self.receiver, index))
        self.store = rig.collect(self, self.receiver, "telegrams")
        self.statuses = rig.collect(self, self.receiver, "status")

    @property
    def telegrams(self):
        return list(map(pdus.read_telegram, rig.stored(self.store)))

    @property
    def heard_by(self):
        return [(x.payload, [radio.name for radio in x.radios]) for x in self.telegrams]

    @property
    def status(self):
        return pdus.read_status(rig.stored(self.statuses)[-1])


class Tap(rig.Tap):
    def pour(self, samples):
        """Returns at once, since another input may have to go first."""
        self._pieces.put(samples)


def test_inputs_of_any_rate_offset_gain_and_start_give_each_telegram_once():
    second = np.concatenate(
        [np.zeros(150_000), 0.01 * rig.shifted(heard(2, 4, 125e3), 20e3, 125e3)]
    )
    tuning = {"sample_rate": [rig.RATE, 125e3], "channel_offset": np.array([0, 20e3])}
    graph = Several(rig.play(heard(1)), rig.play(second), **tuning)
    monitor = rig.collect(graph, graph.receiver, "monitor")
    rig.run(graph)
    assert graph.heard_by == [(each, BOTH) for each in SENT]
    assert rig.times(graph.store) == pytest.approx([0.05, 0.35, 0.65], abs=1e-3)
    first = graph.telegrams[0]
    assert [each.esn0 for each in first.radios] == pytest.approx([10, 4], abs=1.5)
    assert "radios" not in first.fields
    assert pmt.equal(pdus.telegram_pdu(first), rig.stored(graph.store)[0])

    status = graph.status
    assert [(x.name, x.heard, x.status.telegrams) for x in status.radios] == [
        (x, 3, 3) for x in BOTH
    ]
    assert status.telegrams == graph.receiver.counts["telegrams"] == 3
    assert status.radios[1].status.floor < status.radios[0].status.floor - 20
    assert pmt.equal(pdus.status_pdu(status), rig.stored(graph.statuses)[-1])

    views = [x for x in map(read_monitor, rig.stored(monitor)) if hasattr(x, "levels")]
    assert sum(len(x.levels) * x.slot for x in views) == pytest.approx(
        len(heard(1)) / rig.RATE, 0.02
    )


def test_the_monitor_marks_a_telegram_where_the_first_input_has_it():
    graph = Several(rig.play(heard(1, 4)), rig.play(rig.shifted(heard(2), 3e3)))
    monitor = rig.collect(graph, graph.receiver, "monitor")
    rig.run(graph)
    shown = [x for x in map(read_monitor, rig.stored(monitor)) if hasattr(x, "payload")]
    assert [x.frequency_offset for x in graph.telegrams] == pytest.approx([3e3] * 3, abs=50)
    assert [x.frequency_offset for x in shown] == pytest.approx([0] * 3, abs=50)


@pytest.mark.slow
def test_two_inputs_decode_what_neither_does_alone():
    sent = tuple(bytes([each]) * 16 for each in range(12))
    graph = Several(*(rig.play(heard(seed, -5.5, sent=sent)) for seed in (1, 2)))
    rig.run(graph)
    assert set(rig.payloads(graph.store)) <= set(sent)
    assert graph.status.summed >= 3
    assert graph.status.telegrams >= 3 + max(x.status.telegrams for x in graph.status.radios)


def test_each_input_follows_its_own_tags():
    tags = functools.partial(rig.tags_at, 0)
    first = rig.play(heard(1), tags=tags(rx_rate=rig.RATE, rx_freq=869.5e6))
    samples = rig.shifted(heard(2, rate=125e3), 20e3, 125e3)
    second = rig.play(samples, tags=tags(rx_rate=125e3, rx_freq=869.48e6))
    graph = Several(first, second, sample_rate=1e6, from_tags=True)
    rig.run(graph)
    assert graph.heard_by == [(each, BOTH) for each in SENT]


def test_an_input_that_ends_early_ends_nothing_else_and_the_flowgraph_runs_again(caplog):
    graph = Several(rig.play(heard(2)[:100]), rig.play(heard(1)))
    counter = tsma.ErrorCounter()
    graph.msg_connect(graph.receiver, "telegrams", counter, "telegrams")
    for _ in range(2):
        rig.run(graph)
        for source in graph.sources:
            source.rewind()
    assert graph.heard_by == [(each, ["input 1"]) for each in SENT] * 2
    assert rig.times(graph.store) == pytest.approx([0.05, 0.35, 0.65] * 2, abs=1e-3)
    assert graph.status.diagnosis.startswith("input 0 alone: nothing decoded")
    assert [bool(x.status.diagnosis) for x in graph.status.radios] == [True, False]
    assert "TS Receiver, input 0: nothing decoded" in caplog.text


def test_a_file_waits_for_a_slower_one_until_that_has_stalled(clock):
    slow, samples = Tap(), np.concatenate([heard(1), heard(3, -30)])
    with rig.running(Several(rig.play(samples), slow)) as graph:
        rig.wait_until(lambda: graph.receiver.counts["samples"] > 0.5 * rig.RATE)
        slow.pour(heard(2)[: round(rig.RATE)])
        rig.wait_until(lambda: graph.receiver.counts["samples"] > 2.5 * rig.RATE)
        assert graph.receiver.counts["samples"] < 2.8 * rig.RATE

        def has_gone_on():
            clock.now += 1
            return graph.store.num_messages() == 3 and "no samples" in graph.status.diagnosis

        rig.wait_until(has_gone_on)
        assert rig.payloads(graph.store) == SENT
        assert graph.status.diagnosis.startswith("input 1 alone: no samples are coming")


def test_a_stop_ends_the_wait_of_an_input_that_has_ended():
    short = heard(1)[: round(0.52 * rig.RATE)]
    other = Tap()
    with rig.running(Several(rig.play(short), other)) as graph:
        other.pour(short)
        rig.wait_until(lambda: graph.receiver.counts["samples"] > 1.01 * rig.RATE)


def test_callbacks_reach_every_input_and_times_go_on():
    taps, samples = [Tap(), Tap()], heard(1)[: -(len(heard(1)) % 4000)]
    with rig.running(Several(*taps, channel_offset=[0, 3e3])) as graph:
        for tap in taps:
            tap.pour(samples)
        rig.wait_until(lambda: graph.receiver.counts["samples"] == 2 * len(samples))
        with pytest.raises(InputError, match="sample rate"):
            graph.receiver.set_sample_rate([125e3, -1])
        graph.receiver.set_channel_offset([0, -3e3])
        graph.receiver.set_code_rate("1/2")
        graph.receiver.set_list_size(4)
        graph.receiver.set_detector("constant")
        sender = tsma.Transmitter(sample_rate=rig.RATE, code_rate="1/2", continuous=False, seed=1)
        clean = rig.transmit(sender, [rig.payload_pdu(b"half", time=0.1)])
        for tap, offset in zip(taps, (0, -3e3), strict=True):
            tap.pour(rig.shifted(clean, offset))
            tap.end()
            # The first input is in the telegram when the second takes up the change.
            rig.wait_until(
                lambda: graph.receiver.counts["samples"] > 2 * len(samples) + 0.4 * rig.RATE
            )
        rig.wait(graph)
    assert rig.payloads(graph.store) == [*SENT, b"half"]
    last = graph.telegrams[-1]
    assert [each.name for each in last.radios] == BOTH
    assert last.time == pytest.approx(len(samples) / rig.RATE + 0.1, abs=1e-3)
    assert graph.status.telegrams == 4


def test_the_block_lives_as_long_as_its_flowgraph_and_no_longer():
    gc.collect()
    before, graph = gr.buffer_ncurrently_allocated(), Several(rig.play(heard(1)), rig.play([0j]))
    del graph.receiver
    gc.collect()
    rig.run(graph)
    assert rig.payloads(graph.store) == SENT
    del graph
    gc.collect()
    assert gr.buffer_ncurrently_allocated() <= before


def test_a_port_that_is_disconnected_under_lock_gets_no_more():
    taps = Tap(), Tap()
    with rig.running(Several(*taps)) as graph:
        graph.lock()
        graph.msg_disconnect(graph.receiver, "telegrams", graph.store, "store")
        other = rig.collect(graph, graph.receiver, "telegrams")
        graph.unlock()
        for tap in taps:
            tap.pour(heard(1))
            tap.end()
        rig.wait(graph)
    assert rig.payloads(other) == SENT
    assert graph.store.num_messages() == graph.store.nmsgs(pmt.intern("store")) == 0


def test_a_dead_input_stops_the_flowgraph_and_fails_the_run():
    class Broken:
        def llrs(self, windows):
            raise ZeroDivisionError("on purpose")

    with pytest.raises(RunError, match="on purpose"):
        rig.run(Several(rig.play(heard(1), True), blocks.null_source(8), detector=Broken()))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"num_inputs": 0}, "num_inputs must be a whole number from 1 to 8"),
        ({"num_inputs": 9}, "num_inputs must be a whole number from 1 to 8"),
        ({"sample_rate": [1e5, 1e5]}, "lists 2 value.*num_inputs is 1"),
        ({"num_inputs": 3, "channel_offset": [0, 0]}, "lists 2 value.*num_inputs is 3"),
        ({"num_inputs": 2, "sample_rate": [1e5, 1e3]}, "at input 1: 1 kS/s"),
        ({"num_inputs": 2, "channel_offset": [0, 1e5]}, "at input 1: .*Channel Offset"),
        ({"num_inputs": 2, "sample_rate": (1e5, 2e5), "channel_offset": [0, 5e4]}, None),
        ({"sample_rate": [1e5]}, None),
    ],
)
def test_the_editor_shows_red_what_the_block_refuses(root, values, words):
    assert bool(reds(definition_of(root, "Receiver"), values)) == bool(words)
    if words:
        with pytest.raises(InputError, match=words):
            tsma.Receiver(**{"sample_rate": 1e5} | values)
    else:
        tsma.Receiver(**values)


@pytest.mark.parametrize("radios", [3, [3], [{"name": "a"}], [{"name": 1, "esn0": 1.0}]])
def test_a_pdu_with_bad_radios_is_refused(radios):
    figures = {"time": 0.0, "frequency_offset": 0.0, "esn0": 0.0, "diagnosis": b""}
    for read in pdus.read_telegram, pdus.read_status:
        with pytest.raises(InputError, match=r"'(radios|name|esn0|flowing)'"):
            read(pdus.make_pdu(figures | {"radios": radios}, b"a"))


def test_the_example_shows_both_inputs(examples, tmp_path):
    changes = {"esn0_0": 10, "esn0_1": 10}
    words = r"input 0: .* heard [1-9].*\ninput 1: .* heard [1-9]"
    windows.watch(examples / "two_radios.py", words, tmp_path, changes=changes)
