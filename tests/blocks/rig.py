"""Builds and runs small flowgraphs."""

import contextlib
import os
import queue
import subprocess
import sys
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, tsma
from gnuradio.tsma import modem
from gnuradio.tsma.interference import InterferenceClass
from gnuradio.tsma.pdus.format import make_pdu, read_pdu
from gnuradio.tsma.profiles import get_profile

RATE = 80e3
CLASSES = [(6, 0.3, 20.0)]
DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))
_HANG_SECONDS = 60


def run(flowgraph, max_items=10_000_000):
    """Run until the flowgraph ends by itself."""
    flowgraph.start(max_items)
    wait(flowgraph)
    tsma.raise_on_failure()


def wait(flowgraph):
    waiter = threading.Thread(target=flowgraph.wait, daemon=True)
    waiter.start()
    waiter.join(_HANG_SECONDS)
    if waiter.is_alive():
        flowgraph.stop()
        raise AssertionError("the flowgraph hangs")


def wait_until(condition):
    deadline = time.monotonic() + _HANG_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph hangs"
        time.sleep(0.005)


def post(block, port, messages, then_done=True):
    for message in messages:
        block._post(pmt.intern(port), message)
    if then_done:
        block._post(pmt.intern("system"), DONE)


def payload_pdu(payload, **metadata):
    return make_pdu(metadata, payload)


def collect(flowgraph, block, port):
    """A stock Message Debug that stores what the port publishes."""
    store = blocks.message_debug()
    flowgraph.msg_connect(block, port, store, "store")
    return store


def stored(store):
    return [store.get_message(index) for index in range(store.num_messages())]


def contents(store):
    """(metadata, bytes) of each stored PDU."""
    return [(metadata, vector.tobytes()) for metadata, vector in map(read_pdu, stored(store))]


def payloads(store):
    return [payload for _, payload in contents(store)]


def times(store):
    return [metadata["time"] for metadata, _ in contents(store)]


def scene(sent, esn0, classes=CLASSES, spacing=0.3, seed=1, rate=RATE):
    """Overlapping `paper` telegrams. The samples end with the last burst."""
    rng, paper = np.random.default_rng(seed), get_profile("paper")
    modulator = modem.Modulator(paper, rate, rng)
    for index, payload in enumerate(sent):
        modulator.add(paper.frame(payload), 0.05 + spacing * index)
    interferers = [InterferenceClass(*each) for each in classes]
    channel = modem.Channel(rate, paper.symbol_rate, esn0, interferers, rng)
    return channel.push(modulator.read(modulator.end))


def play(samples, repeat=False, tags=()):
    return blocks.vector_source_c(np.asarray(samples).tolist(), repeat, 1, list(tags))


def tags_at(offset, **values):
    """As in `rx_freq=869.5e6`. A time is given as one number."""
    for key, value in values.items():
        if key == "rx_time":
            value = pmt.make_tuple(pmt.from_uint64(int(value)), pmt.from_double(value % 1))
        else:
            value = pmt.to_pmt(value)
        yield gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def shifted(samples, hertz, rate=RATE):
    return (samples * np.exp(2j * np.pi * hertz / rate * np.arange(len(samples)))).astype("c8")


class Tap(gr.sync_block):
    """Gives the samples that a test pours in, and waits for more."""

    def __init__(self):
        super().__init__("tap", None, [np.complex64])
        self._pieces, self._rest, self._poured = queue.Queue(), np.empty(0), 0

    def pour(self, samples, reader):
        """Returns once the reader has taken them all."""
        self._poured += len(samples)
        self._pieces.put(samples)
        wait_until(lambda: reader.nitems_read(0) == self._poured)

    def end(self):
        self._pieces.put(None)

    def work(self, inputs, outputs):
        if not len(self._rest):
            try:
                self._rest = self._pieces.get(timeout=0.2)
            except queue.Empty:
                return 0
            if self._rest is None:
                return -1
        ready, self._rest = np.split(self._rest, [len(outputs[0])])
        outputs[0][: len(ready)] = ready
        return len(ready)


@contextlib.contextmanager
def running(flowgraph):
    flowgraph.start()
    try:
        yield flowgraph
    finally:
        flowgraph.stop()
        wait(flowgraph)
    tsma.raise_on_failure()


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=120, env=os.environ | environment
    )


class Stages(gr.top_block):
    """The receiver, wired by hand."""

    def __init__(self, source, trainer=None, detector=None, sink=None, deframer=None):
        super().__init__()
        self.source = source
        self.deframer = deframer or tsma.Deframer(sample_rate=RATE)
        self.detector = detector or tsma.Detector()
        self.sink = sink or tsma.ViterbiSink()
        self.connect(source, self.deframer)
        self.msg_connect(self.deframer, "candidates", self.detector, "candidates")
        self.msg_connect(self.detector, "llrs", self.sink, "llrs")
        if trainer:
            self.msg_connect(self.deframer, "idle", trainer, "idle")
            self.msg_connect(trainer, "model", self.detector, "model")
        self.store = collect(self, self.sink, "telegrams")


class OneBlock(gr.top_block):
    """The receiver in one block."""

    def __init__(self, source, sample_rate=RATE, **settings):
        super().__init__()
        self.source = source
        self.receiver = tsma.Receiver(sample_rate=sample_rate, **settings)
        self.connect(source, self.receiver)
        self.store = collect(self, self.receiver, "telegrams")


def transmit(block, messages, port="payloads", max_items=10_000_000):
    """The samples that a finite transmitter or modulator makes of the messages."""
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(block, sink)
    post(block, port, messages)
    run(flowgraph, max_items)
    return np.array(sink.data(), np.complex64)
