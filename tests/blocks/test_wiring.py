"""Flowgraphs that change while they run, and blocks within hierarchical ones."""

import gc
import weakref

import pytest
from blocks import rig
from gnuradio import blocks, gr, tsma
from gnuradio.tsma.errors import RunError


@pytest.fixture(scope="module")
def samples():
    return rig.scene([b"one"], esn0=10)


class Wrapped(gr.hier_block2):
    def __init__(self, receiver):
        super().__init__("wrapped", gr.io_signature(1, 1, 8), gr.io_signature(0, 0, 0))
        self.message_port_register_hier_out("telegrams")
        self.connect(self, receiver)
        self.msg_connect(receiver, "telegrams", self, "telegrams")


@pytest.fixture
def without_collector():
    """Python may put off a collection for ever, so a block must not need one."""
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize("wrap", [lambda block: block, Wrapped], ids=["bare", "wrapped"])
def test_a_block_that_is_swapped_out_is_freed(samples, wrap, without_collector):
    flowgraph, source, store = gr.top_block(), rig.play(samples, True), blocks.message_debug()
    made = []

    def plug_in():
        receiver = tsma.Receiver(sample_rate=rig.RATE)
        made.append(weakref.ref(receiver))
        flowgraph.connect(source, block := wrap(receiver))
        flowgraph.msg_connect(block, "telegrams", store, "store")
        return block

    block = plug_in()
    with rig.running(flowgraph):
        for _ in range(4):
            rig.wait_until(lambda: made[-1]().counts["telegrams"])
            flowgraph.lock()
            flowgraph.msg_disconnect(block, "telegrams", store, "store")
            flowgraph.disconnect(source, block)
            block = plug_in()
            flowgraph.unlock()
        assert [each() is None for each in made] == [True] * 4 + [False]


def test_each_way_to_disconnect_frees_a_block(samples):
    flowgraph = gr.top_block()
    for disconnect in (flowgraph.disconnect, lambda _: flowgraph.disconnect_all()):
        channel = tsma.InterferenceChannel(sample_rate=rig.RATE)
        flowgraph.connect(rig.play(samples), channel, blocks.null_sink(8))
        with pytest.raises(ValueError):
            flowgraph.disconnect(channel, blocks.null_sink(8))
        channel = weakref.ref(channel)
        disconnect(channel())
        assert channel() is None


@pytest.mark.parametrize("change", ["", "del gr.hier_block2_pb"], ids=["", "private calls gone"])
@pytest.mark.process
def test_hierarchical_blocks_need_no_variable(change):
    result = rig.python(f"""
import gc
from gnuradio import blocks, gr, tsma
{change}

def around(make, is_wired_late=False):
    block = gr.hier_block2("around", gr.io_signature(1, 1, 8), gr.io_signature(0, 0, 0))
    if is_wired_late:
        flowgraph.connect(source, block)
    block.connect(block, make())
    return block

flowgraph, source = gr.top_block(), blocks.vector_source_c([0] * 1000)
for offset in (-50e3, 0, 50e3):
    receiver = lambda: tsma.Receiver(sample_rate=250e3, channel_offset=offset)
    flowgraph.connect(source, around(receiver))
    flowgraph.connect(source, around(lambda: around(receiver)))
    around(receiver, is_wired_late=True)
gc.collect()
flowgraph.run()
print(sum(x.counts["samples"] for x in gc.get_objects() if type(x) is tsma.Receiver))
""")
    assert (result.returncode, result.stdout) == (0, "9000\n"), result.stderr


def test_a_block_that_dies_within_another_stops_the_flowgraph(samples):
    wrapped = Wrapped(type("Broken", (tsma.Receiver,), {"push": None})(sample_rate=rig.RATE))
    flowgraph = gr.top_block()
    flowgraph.connect(rig.play(samples), wrapped)
    flowgraph.connect(blocks.null_source(8), blocks.null_sink(8))
    with pytest.raises(RunError, match="TS Receiver failed"):
        rig.run(flowgraph)


@pytest.mark.parametrize("is_locked", [False, True])
@pytest.mark.parametrize("name", ["Receiver", "Deframer"])
@pytest.mark.slow
def test_msg_disconnect_is_obeyed(samples, name, is_locked):
    flowgraph, block = gr.top_block(), getattr(tsma, name)(sample_rate=rig.RATE)
    port = "telegrams" if name == "Receiver" else "candidates"
    flowgraph.connect(rig.play(samples, repeat=True), block)
    kept, dropped = rig.collect(flowgraph, block, port), rig.collect(flowgraph, block, port)
    with rig.running(flowgraph):
        rig.wait_until(dropped.num_messages)
        if is_locked:
            flowgraph.lock()
        flowgraph.msg_disconnect(block, port, dropped, "store")
        made = block.counts[port]
        if is_locked:
            flowgraph.unlock()
        rig.wait_until(lambda: kept.num_messages() > made + 5)
    assert dropped.num_messages() <= made


def test_a_detector_goes_on_without_its_trainer(samples):
    trainer = tsma.Trainer()
    stages = rig.Stages(rig.play(samples, repeat=True), trainer)
    with rig.running(stages):
        rig.wait_until(stages.store.num_messages)
        stages.msg_disconnect(trainer, "model", stages.detector, "model")
        made = stages.deframer.counts["candidates"]
        rig.wait_until(lambda: stages.detector.counts["candidates"] > made + 5)
