"""Which of a user's detectors are handed the learnt interference."""

import pytest
from gnuradio.tsma.detection import ConstantDetector
from gnuradio.tsma.interference import InterferenceModel
from gnuradio.tsma.link import Receiver, ReceiverSettings
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.simulation import Sweep, load_scenario, simulate
from iq_scene import payloads, scene

PAPER, RATE = get_profile(), 125e3


class Network:
    """Keeps its layers in `model`, as a neural network does."""

    def __init__(self):
        self.model = ConstantDetector()

    def llrs(self, windows):
        return self.model.llrs(windows)


class InformedNetwork(Network):
    """Decodes only once it has the interference too."""

    interference = None

    def set_interference_model(self, model):
        self.interference = model

    def llrs(self, windows):
        return super().llrs(windows) * isinstance(self.interference, InterferenceModel)


class Learning:
    model = None

    def llrs(self, windows):
        return ConstantDetector().llrs(windows) * isinstance(self.model, InterferenceModel)


DETECTORS = pytest.mark.parametrize("kind", [Network, InformedNetwork, Learning])


@pytest.fixture
def samples(rng):
    return scene(PAPER, RATE, [(PAPER.frame(b"hi"), 2.5)], rng, 8)


@DETECTORS
def test_in_the_receiver(kind, samples):
    receiver = Receiver(PAPER, RATE, settings=ReceiverSettings(kind()))
    assert payloads(receiver.push(samples) + receiver.finish()) == [b"hi"]


@DETECTORS
def test_in_the_blocks(kind, samples):
    pytest.importorskip("gnuradio.gr")
    from blocks import rig
    from gnuradio import tsma

    deframer, detector = tsma.Deframer(sample_rate=RATE), tsma.Detector(detector=kind())
    stages = rig.Stages(rig.play(samples), tsma.Trainer(), detector, deframer=deframer)
    for graph in rig.OneBlock(rig.play(samples), RATE, detector=kind()), stages:
        rig.run(graph)
        assert rig.payloads(graph.store) == [b"hi"]


@DETECTORS
def test_in_the_simulator(kind):
    (point,) = simulate(Sweep(load_scenario("awgn"), [kind()], [8], telegrams=20), jobs=1)
    assert (point.telegrams, point.errors) == (20, 0)
