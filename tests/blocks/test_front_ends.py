"""GNU Radio's own blocks ahead of the receiver, and other things that make noise uneven."""

import numpy as np
import pytest
from blocks import rig
from gnuradio import analog, blocks, gr, tsma
from gnuradio import filter as filters
from gnuradio.tsma.link import Receiver
from gnuradio.tsma.modem import Impairments
from gnuradio.tsma.profiles import get_profile
from iq_scene import payloads, scene

PAPER = get_profile()
RATE = 125e3
SENT = [bytes([index]) * 10 for index in range(8)]
ESN0 = 4


def telegrams(rng, esn0=ESN0, doppler=0):
    sent = [
        (
            PAPER.frame(each),
            1.5 + 0.2 * index,
            1.0,
            Impairments(rng.uniform(-9e3, 9e3), doppler=doppler),
        )
        for index, each in enumerate(SENT)
    ]
    return scene(PAPER, RATE, sent, rng, esn0)


def with_neighbour(samples):
    """A strong sender outside the band, five times a second."""
    times = np.arange(len(samples)) / RATE
    return samples + (times % 0.2 < 0.01) * 60 * np.exp(2j * np.pi * 55e3 * times)


def through(block, samples):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(rig.play(samples.astype(np.complex64)), block, sink)
    rig.run(flowgraph)
    return np.array(sink.data(), np.complex64)


def low_pass():
    return filters.fir_filter_ccf(1, filters.firdes.low_pass(1, RATE, 28e3, 2e3))


FRONT_ENDS = {
    "AGC": lambda x: through(analog.agc_cc(1e-4, 1, 1), with_neighbour(x)),
    "AGC2": lambda x: through(analog.agc2_cc(1e-2, 1e-4, 1, 1), with_neighbour(x)),
    "DC Blocker": lambda x: through(filters.dc_blocker_cc(32, True), x),
    "Low Pass Filter": lambda x: through(low_pass(), x),
    "blanker": lambda x: (x + 3) * (np.arange(len(x)) / RATE % 0.2 > 0.02),
}


@pytest.mark.parametrize("name", FRONT_ENDS)
@pytest.mark.slow
def test_telegrams_and_their_level_come_through(name, rng):
    samples = FRONT_ENDS[name](telegrams(rng))
    whole = rig.OneBlock(rig.play(samples), RATE)
    deframer = tsma.Deframer(sample_rate=RATE)
    stages = rig.Stages(rig.play(samples), tsma.Trainer(), deframer=deframer)
    for flowgraph in whole, stages:
        rig.run(flowgraph)
        assert rig.payloads(flowgraph.store) == SENT
        levels = [metadata["esn0"] for metadata, _ in rig.contents(flowgraph.store)]
        assert np.mean(levels) == pytest.approx(ESN0, abs=1)


@pytest.mark.parametrize("name", ["DC Blocker", "Low Pass Filter", "blanker"])
@pytest.mark.slow
def test_the_floor_and_the_load_read_true(name, rng):
    receiver = Receiver(PAPER, RATE)
    found = receiver.push(FRONT_ENDS[name](telegrams(rng))) + receiver.finish()
    assert payloads(found) == SENT
    assert 10 * np.log10(receiver.noise_floor) == pytest.approx(-ESN0, abs=0.7)
    model = receiver.model
    assert model.stationary[model.variances > 2 * receiver.noise_floor].sum() < 0.03
    assert model.variances.min() > receiver.noise_floor / 2


def test_the_stages_follow_fading(rng):
    samples = telegrams(rng, esn0=14, doppler=70)
    whole = rig.OneBlock(rig.play(samples), RATE, retries=False, list_size=1)
    stages = rig.Stages(
        rig.play(samples),
        tsma.Trainer(method="adaptive"),
        tsma.Detector(detector="adaptive"),
        deframer=tsma.Deframer(sample_rate=RATE),
    )
    rig.run(whole)
    rig.run(stages)
    assert rig.contents(stages.store) == rig.contents(whole.store)
    assert rig.payloads(stages.store) == SENT
