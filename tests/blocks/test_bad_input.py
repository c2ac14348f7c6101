"""Bad parameters are refused at construction, and bad PDUs are logged, counted and dropped."""

import numpy as np
import pmt
import pytest
from blocks import rig
from gnuradio import gr, tsma
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.pdus.format import make_pdu, read_pdu

AT_RATE = {"sample_rate": rig.RATE}
NO_PDUS = [
    pmt.PMT_NIL,
    pmt.PMT_T,
    pmt.from_double(1.5),
    pmt.cons(pmt.from_long(1), pmt.from_long(2)),
    pmt.cons(pmt.from_long(1), pmt.init_u8vector(1, [0])),
    pmt.cons(pmt.list2(pmt.PMT_T, pmt.PMT_F), pmt.init_u8vector(1, [0])),
    pmt.to_pmt({"a": 1}),
    make_pdu({}, np.zeros(3, np.float32)),
    pmt.cons(pmt.PMT_NIL, pmt.init_u16vector(1, [0])),
]
ODD_VALUES = ["text", 1j, np.nan, (1, "a"), np.empty(0), np.full(7, np.inf), np.ones(1, complex)]


@pytest.mark.parametrize(
    ("block", "parameters", "remedy"),
    [
        ("Framer", {"profile": "lora"}, "one of paper, tsunb-eu0"),
        ("Framer", {"code_rate": 0.5}, "one of 1/3, 2/5, 1/2"),
        ("Modulator", {"sample_rate": 48e3}, "from 71000 to"),
        ("Modulator", AT_RATE | {"gap": 1e9}, "from -60 to 3600 s"),
        ("Transmitter", AT_RATE | {"amplitude": -1}, "from 0 to"),
        ("Transmitter", AT_RATE | {"seed": -1}, "whole number from 0"),
        ("InterferenceChannel", AT_RATE | {"esn0": np.nan}, "from -30 to 200 dB"),
        ("InterferenceChannel", AT_RATE | {"classes": (6, 0.5, 2)}, "list of .length, load"),
        ("InterferenceChannel", AT_RATE | {"classes": "ring"}, "list of .length, load"),
        ("InterferenceChannel", AT_RATE | {"classes": [(6, 0.5, "rnig")]}, "variance or 'ring'"),
        ("InterferenceChannel", AT_RATE | {"classes": [(6, -1, 2)]}, "load must be .* from 0"),
        ("Deframer", AT_RATE | {"channel_offset": 1e6}, "from -4500 to 4500 Hz"),
        ("Deframer", AT_RATE | {"l_add": -1}, "from 0 to 200"),
        ("Trainer", {"method": "other"}, "one of scalable, adaptive"),
        ("Trainer", {"partitions": 0}, "from 1 to 64"),
        ("Trainer", {"model_file": "missing.json"}, "Check the path"),
        ("Trainer", {"save_file": "missing/model.json"}, "folder does not exist"),
        ("Detector", {"detector": "genie"}, "one of adaptive"),
        ("Detector", {"detector": "full"}, "must be told the classes"),
        ("ViterbiSink", {"list_size": 0}, "from 1 to"),
        ("Receiver", AT_RATE | {"tolerance_ppm": 1e4}, "from 0 to 200 ppm"),
        ("Receiver", AT_RATE | {"key_file": "missing.csv"}, "Check the path"),
        ("ErrorCounter", {"window": 0}, "from 1 to"),
    ],
)
def test_a_bad_parameter_is_refused(block, parameters, remedy):
    with pytest.raises(InputError, match=remedy):
        getattr(tsma, block)(**parameters)


@pytest.fixture(scope="module")
def good():
    """A real PDU for each input port."""
    trainer = tsma.Trainer()
    stages = rig.Stages(rig.play(rig.scene([b"good"], esn0=10)), trainer)
    framer = tsma.Framer()
    rig.post(framer, "payloads", [rig.payload_pdu(b"good", time=0.5, amplitude=1.0)])
    sources = {
        "sub_packets": framer,
        "candidates": stages.deframer,
        "idle": stages.deframer,
        "model": trainer,
        "llrs": stages.detector,
    }
    stores = {port: rig.collect(stages, block, port) for port, block in sources.items()}
    rig.run(stages)
    by_size = {"key": lambda message: pmt.length(pmt.cdr(message))}
    return {port: max(rig.stored(store), **by_size) for port, store in stores.items()}


def damaged(message):
    """The PDU with each entry in turn replaced by what cannot stand there, and with bad vectors."""
    metadata, vector = read_pdu(message)
    for name in metadata.keys() - {"payload", "carriers", "carrier_transitions"}:
        yield from (make_pdu(metadata | {name: value}, vector) for value in ODD_VALUES)
    if "variances" not in metadata:  # A model's vector is only for display.
        yield make_pdu(metadata, vector.ravel()[:-1])
        yield make_pdu(metadata | {"shape": (5, 7)}, vector.ravel())
        yield make_pdu(metadata, np.full(vector.shape, np.nan, np.result_type(vector, np.float32)))


@pytest.mark.parametrize(
    ("block", "port", "counter"),
    [
        ("Detector", "candidates", "candidates"),
        ("Detector", "model", "models"),
        ("Trainer", "idle", "idle_symbols"),
        ("ViterbiSink", "llrs", "telegrams"),
    ],
)
def test_a_receiving_stage_drops_bad_pdus(good, caplog, block, port, counter):
    bad = [*NO_PDUS, *damaged(good[port]), *(good[other] for other in good if other != port)]
    flowgraph, block = gr.top_block(), getattr(tsma, block)()
    rig.collect(flowgraph, block, str(pmt.vector_ref(block.message_ports_out(), 0)))
    rig.post(block, port, [*bad, good[port]])
    rig.run(flowgraph)
    assert block.counts["dropped"] == len(bad)
    assert block.counts[counter] > 0
    assert f"dropped a message at '{port}' (1 so far): it is no PDU" in caplog.text
    assert len(caplog.records) < 30


def test_a_fading_candidate_is_checked(good):
    metadata, samples = read_pdu(good["candidates"])
    fading = metadata | {"doppler": np.array([0.01]), "burst_powers": np.ones(samples.shape[:2])}
    changes = [
        {"doppler": np.array([-1.0])},
        {"doppler": np.ones(2)},
        {"burst_powers": np.ones(3)},
        {"burst_powers": 0 * fading["burst_powers"]},
        {"roles": np.roll(metadata["roles"], 25)},
    ]
    flowgraph, block = gr.top_block(), tsma.Detector(detector="adaptive")
    rig.collect(flowgraph, block, "llrs")
    rig.post(block, "candidates", [make_pdu(fading | each, samples) for each in (*changes, {})])
    rig.run(flowgraph)
    assert (block.counts["dropped"], block.counts["candidates"]) == (len(changes), 1)


def test_the_modulator_drops_bad_pdus(good):
    message = good["sub_packets"]
    metadata, bits = read_pdu(message)
    far = make_pdu(metadata | {"frequencies": metadata["frequencies"] + 1e6}, bits)
    bad = [*NO_PDUS, *damaged(message), far, good["llrs"]]
    modulator = tsma.Modulator(continuous=False, **AT_RATE)
    assert rig.transmit(modulator, [*bad, message], "sub_packets").any()
    assert modulator.counts == {"sent": 1, "dropped": len(bad)}


def test_bad_payloads_are_dropped_and_the_next_one_passes(caplog):
    messages = [
        rig.payload_pdu(b"first", time=0.5),
        *NO_PDUS,
        rig.payload_pdu(bytes(17)),
        rig.payload_pdu(b"late", time=0.4),
        rig.payload_pdu(b"loud", amplitude=1e30),
        rig.payload_pdu(b"next"),
    ]
    transmitter = tsma.Transmitter(continuous=False, **AT_RATE)
    flowgraph = rig.OneBlock(transmitter)
    rig.post(transmitter, "payloads", messages)
    rig.run(flowgraph)
    assert rig.payloads(flowgraph.store) == [b"first", b"next"]
    assert transmitter.counts == {"sent": 2, "dropped": len(messages) - 2}
    assert "the payload has 17 bytes, and profile paper carries 0 to 16" in caplog.text
    assert "its time, 0.4000 s, has passed" in caplog.text


def test_a_sink_at_another_code_rate_says_so(good, caplog):
    flowgraph, sink = gr.top_block(), tsma.ViterbiSink(code_rate="1/2")
    rig.collect(flowgraph, sink, "telegrams")
    rig.post(sink, "llrs", [good["llrs"]])
    rig.run(flowgraph)
    assert "Choose the deframer's profile and code rate" in caplog.text
