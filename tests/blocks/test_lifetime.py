"""Starting, stopping, dying and being forgotten."""

import gc
import re
import weakref

import numpy as np
import pytest
from blocks import rig
from gnuradio import blocks, gr, pdu, tsma
from gnuradio.tsma.errors import RunError


@pytest.fixture(scope="module")
def samples():
    return rig.scene([b"one", b"two"], esn0=10)


def broken(kind, method):
    def fail(*_):
        raise ZeroDivisionError("on purpose")

    return type("Broken", (kind,), {method: fail})


@pytest.mark.parametrize(
    "stage",
    [
        lambda: {"deframer": broken(tsma.Deframer, "push")(sample_rate=rig.RATE)},
        lambda: {"trainer": broken(tsma.Trainer, "on_idle")()},
        lambda: {"detector": broken(tsma.Detector, "on_candidates")()},
        lambda: {"sink": broken(tsma.ViterbiSink, "on_llrs")()},
    ],
    ids=["deframer", "trainer", "detector", "sink"],
)
def test_a_dead_block_stops_an_endless_flowgraph_and_fails_the_run(samples, stage):
    with pytest.raises(RunError, match=r"failed: ZeroDivisionError.*on purpose"):
        rig.run(rig.Stages(rig.play(samples, repeat=True), **stage()))
    tsma.raise_on_failure()


def test_a_model_that_cannot_be_saved_fails_the_run(samples, tmp_path):
    (tmp_path / "gone").mkdir()
    trainer = tsma.Trainer(save_file=tmp_path / "gone" / "model.json")
    (tmp_path / "gone").rmdir()
    with pytest.raises(RunError, match="Markov Trainer failed: cannot write"):
        rig.run(rig.Stages(rig.play(samples), trainer))


@pytest.mark.process
def test_a_script_that_checks_nothing_exits_with_1_and_keeps_its_files(tmp_path):
    result = rig.python(
        "import atexit, sys\n"
        "log = open(sys.argv[1], 'w')\n"
        "log.write('results')\n"
        "atexit.register(print, 'farewell')\n"
        "from gnuradio import blocks, gr, tsma\n"
        "tsma.Receiver.push = None\n"
        "flowgraph = gr.top_block()\n"
        "flowgraph.connect(blocks.null_source(8), tsma.Receiver(sample_rate=1e5))\n"
        "flowgraph.run()\n",
        tmp_path / "log",
    )
    assert result.returncode == 1
    assert "TS Receiver failed" in result.stderr
    assert ((tmp_path / "log").read_text(), result.stdout) == ("results", "farewell\n")


@pytest.mark.process
def test_a_refused_value_takes_one_line_and_other_errors_keep_their_traceback():
    refused = rig.python("from gnuradio import tsma\ntsma.Receiver(sample_rate=32000)")
    assert refused.returncode == 1
    assert re.fullmatch(r"<string>:2: InputError: 32 kS/s .* from 71000 to .*\n", refused.stderr)
    assert "Traceback" in rig.python("from gnuradio import tsma\ntsma.Receiver()").stderr


@pytest.mark.process
def test_importing_the_package_loads_neither_gnu_radio_nor_scipy():
    result = rig.python(
        "import sys; from gnuradio import tsma\n"
        "print({'gnuradio.gr', 'pmt', 'scipy'} & set(sys.modules), 'Framer' in dir(tsma))\n"
        "tsma.Framer; print({'sigmf', 'PyQt5'} & set(sys.modules))"
    )
    assert result.stdout == "set() True\nset()\n"


def test_a_block_lives_as_long_as_its_flowgraph(samples):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    channel = tsma.InterferenceChannel(sample_rate=rig.RATE)
    flowgraph.connect(rig.play(samples), channel, sink)
    channel = weakref.ref(channel)
    gc.collect()
    assert channel() is not None
    rig.run(flowgraph)
    assert len(sink.data()) == len(samples)
    del flowgraph
    gc.collect()
    assert channel() is None


@pytest.mark.parametrize("graph", [rig.Stages, rig.OneBlock])
def test_stopping_and_locking_do_not_end_the_stream(samples, graph):
    flowgraph = graph(rig.play(samples, repeat=True))
    reader = flowgraph.deframer if graph is rig.Stages else flowgraph.receiver

    def progress():
        return np.array([reader.counts["samples"], flowgraph.store.num_messages()])

    counted = []
    for _ in range(5):
        flowgraph.start()
        flowgraph.lock()
        flowgraph.unlock()
        # A telegram alone shows no progress: it may have been queued since the round before.
        before = progress()
        rig.wait_until(lambda: (progress() > before).all())  # noqa: B023
        flowgraph.stop()
        rig.wait(flowgraph)
        counted.append(reader.counts["samples"])
    assert counted == sorted(set(counted))
    assert counted[-1] > 2 * len(samples)
    assert set(rig.payloads(flowgraph.store)) <= {b"one", b"two"}


def test_a_finished_link_can_run_again():
    transmitter = tsma.Transmitter(sample_rate=rig.RATE, continuous=False)
    source = blocks.vector_source_b(list(b"again"))
    payloads = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    stages = rig.Stages(transmitter, tsma.Trainer())
    stages.connect(source, blocks.stream_to_tagged_stream(1, 1, 5, "length"), payloads)
    stages.msg_connect(payloads, "pdus", transmitter, "payloads")
    for _ in range(3):
        source.rewind()
        rig.run(stages)
    assert rig.payloads(stages.store) == [b"again"] * 3
    assert [each["time"] for each, _ in rig.contents(stages.store)] == pytest.approx(
        [0.1] * 3, abs=1e-3
    )


def test_a_block_with_two_senders_waits_for_both(samples):
    stages = rig.Stages(rig.play(samples[:100]))
    second = tsma.Deframer(sample_rate=rig.RATE)
    stages.connect(rig.play(samples), second)
    stages.msg_connect(second, "candidates", stages.detector, "candidates")
    rig.run(stages)
    assert rig.payloads(stages.store) == [b"one", b"two"]
