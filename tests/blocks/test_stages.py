"""The stage blocks, wired by hand, against TS Receiver."""

import time

import numpy as np
import pmt
import pytest
from blocks import rig
from gnuradio import gr, tsma, zeromq
from gnuradio.tsma import link, modem
from gnuradio.tsma.blocks.base.block import QUEUE_LIMIT
from gnuradio.tsma.detection import DETECTOR_NAMES
from gnuradio.tsma.detection.by_name import training_method
from gnuradio.tsma.interference import load_model
from gnuradio.tsma.pdus.format import read_pdu
from gnuradio.tsma.profiles import get_profile

SENT = [bytes([index]) * 8 for index in range(12)]


@pytest.fixture(scope="module")
def marginal():
    """So weak that some telegrams are lost, and which ones depends on the LLRs."""
    return rig.scene(SENT, esn0=-0.5)


def delayed(kind, port, seconds):
    """The block with a slow handler, which notes the longest queue that it meets."""

    def handle(self, message):
        self.longest_queue = max(self.longest_queue, self.nmsgs(pmt.intern(port)))
        time.sleep(seconds)
        getattr(kind, f"on_{port}")(self, message)

    return type("Delayed", (kind,), {f"on_{port}": handle, "longest_queue": 0})


@pytest.mark.parametrize("name", DETECTOR_NAMES)
@pytest.mark.slow
def test_stages_give_the_telegrams_of_the_receiver(marginal, name):
    choice = {"detector": name, "classes": rig.CLASSES}
    is_map = name in ("adaptive", "scalable", "full", "reduced")
    samples = marginal if is_map else rig.scene(SENT, 1.0, [(6, 0.3, 2.0)])
    whole = rig.OneBlock(rig.play(samples), retries=False, list_size=4, **choice)
    stages = rig.Stages(
        rig.play(samples),
        tsma.Trainer(method=training_method(name)),
        tsma.Detector(**choice),
        tsma.ViterbiSink(list_size=4),
    )
    rig.run(whole)
    rig.run(stages)
    assert rig.contents(stages.store) == rig.contents(whole.store)
    assert rig.payloads(stages.store) and set(rig.payloads(stages.store)) <= set(SENT)
    counts = stages.deframer.counts | stages.sink.counts
    assert counts.pop("dropped") == 0
    assert counts.items() <= whole.receiver.counts.items()


@pytest.mark.parametrize(
    ("method", "slow", "max_items"),
    [
        ("scalable", "trainer", 1_000_000),
        ("scalable", "detector", 997),
        ("adaptive", "trainer", 311),
        ("adaptive", "detector", 1_000_000),
    ],
)
@pytest.mark.slow
def test_llrs_are_exact_however_the_threads_run(marginal, monkeypatch, method, slow, max_items):
    expected = []
    with monkeypatch.context() as patch:
        patch.setattr(
            link.TelegramDecoder, "find_frame", lambda _, llrs, *__: expected.append(llrs)
        )
        settings = link.ReceiverSettings(detector=method, retries=False)
        receiver = link.Receiver(get_profile("paper"), rig.RATE, settings=settings)
        receiver.push(marginal)
        receiver.finish()

    trainer = delayed(tsma.Trainer, "idle", 0.02 * (slow == "trainer"))(method=method)
    detector = delayed(tsma.Detector, "candidates", 0.03 * (slow == "detector"))(detector=method)
    stages = rig.Stages(rig.play(marginal), trainer, detector)
    store = rig.collect(stages, detector, "llrs")
    rig.run(stages, max_items)
    found = [read_pdu(message)[1] for message in rig.stored(store)]
    assert len(expected) >= 10
    np.testing.assert_array_equal(found, np.array(expected, np.float32))


@pytest.mark.slow
def test_a_slow_block_holds_the_file_back_and_nothing_is_lost():
    sent = [bytes([index]) for index in range(3 * QUEUE_LIMIT)]
    sink = delayed(tsma.ViterbiSink, "llrs", 0.01)()
    stages = rig.Stages(rig.play(rig.scene(sent, 10, [], spacing=0.037)), sink=sink)
    sink.begin = lambda: setattr(sink, "on_llrs", stall)

    def stall(message):
        del sink.on_llrs
        rig.wait_until(lambda: sink.nmsgs(pmt.intern("llrs")) >= QUEUE_LIMIT)
        time.sleep(0.5)
        sink.on_llrs(message)

    rig.run(stages)
    assert sink.longest_queue == QUEUE_LIMIT
    assert rig.payloads(stages.store) == sent


@pytest.mark.parametrize("graph", [rig.Stages, rig.OneBlock])
def test_the_telegram_that_ends_with_the_file_comes_out(graph):
    flowgraph = graph(rig.play(rig.scene([b"last"], esn0=10)))
    rig.run(flowgraph)
    [(metadata, payload)] = rig.contents(flowgraph.store)
    assert payload == b"last"
    assert metadata == {
        "time": pytest.approx(0.05, abs=1e-3),
        "frequency_offset": pytest.approx(0, abs=20),
        "esn0": pytest.approx(10, abs=2),
        "level": pytest.approx(0, abs=1),
    }


@pytest.mark.parametrize("graph", [rig.Stages, rig.OneBlock])
def test_an_empty_stream_ends(graph):
    flowgraph = graph(rig.play([]))
    rig.run(flowgraph)
    assert rig.stored(flowgraph.store) == []


def test_a_saved_model_serves_from_the_first_candidate(marginal, tmp_path):
    path = tmp_path / "model.json"
    first = tsma.Trainer(partitions=6, save_file=path)
    rig.run(rig.Stages(rig.play(marginal), first))
    np.testing.assert_array_equal(load_model(path).transitions, first.model.transitions)

    second = tsma.Trainer(model_file=path)
    stages = rig.Stages(rig.play(rig.scene([b"x"], esn0=5)), second)
    store = rig.collect(stages, second, "model")
    rig.run(stages)
    metadata, levels = read_pdu(rig.stored(store)[0])
    np.testing.assert_array_equal(metadata["variances"], first.model.variances)
    np.testing.assert_allclose(10 ** (levels / 10), first.model.variances, rtol=1e-5)


def test_the_detector_can_be_changed():
    samples = rig.scene([b"x"], esn0=10, classes=[(6, 0.3, 1000.0)])
    stages, whole = rig.Stages(rig.play(samples)), rig.OneBlock(rig.play(samples))
    for flowgraph, block in (stages, stages.detector), (whole, whole.receiver):
        rig.run(flowgraph)
        assert rig.payloads(flowgraph.store) == [b"x"]
        block.set_detector("constant")
        flowgraph.source.rewind()
        rig.run(flowgraph)
        assert rig.payloads(flowgraph.store) == [b"x"]
        block.set_detector("adaptive")
        flowgraph.source.rewind()
        rig.run(flowgraph)
        assert rig.payloads(flowgraph.store) == [b"x", b"x"]


def test_a_trainer_of_the_wrong_method_is_pointed_out(marginal, caplog):
    rig.run(rig.Stages(rig.play(marginal), tsma.Trainer(), tsma.Detector(detector="adaptive")))
    assert caplog.text.count("Set the trainer's method to adaptive") == 1


def test_mirrored_telegrams_need_the_setting():
    paper = get_profile("paper")
    modulator = modem.Modulator(paper, rig.RATE, np.random.default_rng(1))
    modulator.add(paper.frame(b"x"), impairments=modem.Impairments(deviation=-1))
    channel = modem.Channel(rig.RATE, paper.symbol_rate, 10, [], np.random.default_rng(2))
    samples = channel.push(modulator.read(modulator.end))
    for mirrored in False, True:
        deframer = tsma.Deframer(sample_rate=rig.RATE, mirrored=mirrored)
        stages = rig.Stages(rig.play(samples), deframer=deframer)
        for flowgraph in stages, rig.OneBlock(rig.play(samples), mirrored=mirrored):
            rig.run(flowgraph)
            assert rig.payloads(flowgraph.store) == [b"x"] * mirrored


def test_candidates_cross_zmq():
    push = zeromq.push_msg_sink("tcp://127.0.0.1:0", 100, True)
    pull = zeromq.pull_msg_source(push.last_endpoint(), 100, False)
    flowgraph, deframer = gr.top_block(), tsma.Deframer(sample_rate=rig.RATE)
    detector, sink = tsma.Detector(), tsma.ViterbiSink()
    flowgraph.connect(rig.play(rig.scene([b"far"], esn0=10), repeat=True), deframer)
    flowgraph.msg_connect(deframer, "candidates", push, "in")
    flowgraph.msg_connect(pull, "out", detector, "candidates")
    flowgraph.msg_connect(detector, "llrs", sink, "llrs")
    store = rig.collect(flowgraph, sink, "telegrams")
    flowgraph.start()
    rig.wait_until(store.num_messages)
    flowgraph.stop()
    rig.wait(flowgraph)
    assert rig.payloads(store)[0] == b"far"


@pytest.mark.slow
def test_stages_and_receiver_agree_on_real_interference(shared):
    path = shared / "recordings" / "scenes" / "paper-offair.sigmf-data"
    samples = np.fromfile(path, "<i2", count=2 * 6 * 125_000).astype(np.float32).view(np.complex64)
    whole = rig.OneBlock(rig.play(samples), 125e3, detector="scalable", list_size=1, retries=False)
    stages = rig.Stages(
        rig.play(samples), tsma.Trainer(), deframer=tsma.Deframer(sample_rate=125e3)
    )
    rig.run(whole)
    rig.run(stages, max_items=1234)
    assert rig.contents(stages.store) == rig.contents(whole.store) != []


def test_swap_iq_and_find_crystal():
    samples = rig.scene([b"swapped"], 15)
    swapped = (samples.imag + 1j * samples.real).astype(np.complex64)
    stages = rig.Stages(
        rig.play(swapped), deframer=tsma.Deframer(sample_rate=rig.RATE, swap_iq=True)
    )
    whole = rig.OneBlock(rig.play(swapped), swap_iq=True, find_crystal=True)
    for flowgraph in stages, whole:
        rig.run(flowgraph)
        assert rig.payloads(flowgraph.store) == [b"swapped"]
    assert whole.receiver.crystal_ppm == pytest.approx(0, abs=0.1)
