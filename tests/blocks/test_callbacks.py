"""Parameters that change while the flowgraph runs."""

import numpy as np
import pytest
from blocks import rig
from gnuradio import blocks, gr, tsma
from gnuradio.tsma.errors import InputError, RunError

RATE = 160e3


def graph_on(tap, kind):
    """The flowgraph, and its block that takes the samples."""
    if kind == "Receiver":
        graph = rig.OneBlock(tap, RATE)
        return graph, graph.receiver
    graph = rig.Stages(tap, tsma.Trainer(), deframer=tsma.Deframer(sample_rate=RATE))
    return graph, graph.deframer


def telegram(payload, rate=RATE):
    return rig.scene([payload], esn0=10, classes=[], rate=rate)


CHANGES = {
    "channel_offset": (40e3, lambda: rig.shifted(telegram(b"new"), 40e3, RATE)),
    "tolerance_ppm": (45, lambda: rig.shifted(telegram(b"new"), 35e3, RATE)),
    "sample_rate": (100e3, lambda: telegram(b"new", 100e3)),
    "swap_iq": (True, lambda: telegram(b"new").conj()),
}


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.parametrize("kind", ["Receiver", "Deframer"])
@pytest.mark.slow
def test_a_receiving_block_follows_its_slider(kind, name):
    value, make_samples = CHANGES[name]
    tap, old, new = rig.Tap(), telegram(b"old"), make_samples()
    graph, block = graph_on(tap, kind)
    with rig.running(graph):
        tap.pour(np.concatenate([new, old]), block)
        getattr(block, f"set_{name}")(value)
        tap.pour(new, block)
        tap.end()
        rig.wait(graph)
    assert rig.payloads(graph.store) == [b"old", b"new"]
    starts = np.array([len(new), len(new) + len(old)]) / RATE + 0.05
    assert rig.times(graph.store) == pytest.approx(starts, abs=1e-3)
    assert block.counts["samples"] == len(old) + 2 * len(new)


@pytest.mark.parametrize("kind", ["Receiver", "Deframer"])
def test_a_slider_may_take_the_channel_out_of_the_samples_and_back(kind, caplog):
    tap, samples = rig.Tap(), telegram(b"back")
    graph, block = graph_on(tap, kind)
    with rig.running(graph):
        for offset in (1e6, 0):
            block.set_channel_offset(offset)
            block.set_l_add(11.0)  # A slider gives floats.
            tap.pour(samples, block)
        tap.end()
        rig.wait(graph)
    assert rig.times(graph.store) == pytest.approx([len(samples) / RATE + 0.05], abs=1e-3)
    assert caplog.text.count("Correct Profile, Sample Rate or Channel Offset") == 1


def test_a_receiver_without_its_channel_takes_another_detector():
    tap = rig.Tap()
    graph, block = graph_on(tap, "Receiver")
    with rig.running(graph):
        for change in (
            {"channel_offset": 1e6},
            {"classes": [(6, 0.3, 2.0)]},
            {"detector": "full"},
            {"channel_offset": 0},
        ):
            [(name, value)] = change.items()
            getattr(block, f"set_{name}")(value)
            tap.pour(telegram(b"told"), block)
        tap.end()
        rig.wait(graph)
    assert rig.payloads(graph.store) == [b"told"]


def test_what_changes_nothing_for_the_search_loses_no_telegram():
    tap, samples = rig.Tap(), telegram(b"whole")
    graph, block = graph_on(tap, "Receiver")
    with rig.running(graph):
        for piece, detector in zip(
            np.array_split(samples, 6), ["constant", "erasure"] * 3, strict=True
        ):
            tap.pour(piece, block)
            block.set_detector(detector)
            block.set_channel_offset(0)
            for name, bad in ("tolerance_ppm", -1), ("sample_rate", np.nan), ("profile", "lora"):
                with pytest.raises(InputError):
                    getattr(block, f"set_{name}")(bad)
        tap.end()
        rig.wait(graph)
    assert rig.payloads(graph.store) == [b"whole"]


def test_a_failed_diagnosis_costs_no_telegram_and_fails_the_run_at_its_end(monkeypatch):
    monkeypatch.setattr("gnuradio.tsma.outputs.diagnosis.Diagnosis.on_chunk", lambda *_: 1 / 0)
    graph = rig.OneBlock(rig.play(telegram(b"heard")), RATE)
    stops = []  # A stop would discard the telegrams that a slower block has yet to read.
    monkeypatch.setattr(graph, "stop", lambda: stops.append("stop"))
    with pytest.raises(RunError, match="Diagnosis failed"):
        rig.run(graph)
    assert rig.payloads(graph.store) == [b"heard"]
    assert stops == []


def test_a_receiver_that_cannot_make_its_pdus_stops_an_endless_flowgraph(monkeypatch):
    monkeypatch.setattr("gnuradio.tsma.blocks.base.pdu_output.PduOutput.on_chunk", lambda *_: 1 / 0)
    graph = rig.OneBlock(blocks.null_source(gr.sizeof_gr_complex), RATE)
    with pytest.raises(RunError, match="PduOutput failed"):
        rig.run(graph)


def test_the_transmitter_follows_its_sliders():
    """Within a telegram: a finite stream waits at the start of the last one that it knows of."""
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = tsma.Transmitter(sample_rate=RATE, continuous=False, seed=1)
    flowgraph.connect(transmitter, sink)
    with rig.running(flowgraph):
        early = [rig.payload_pdu(b"cut", time=0.1), rig.payload_pdu(b"", time=0.2, amplitude=0)]
        rig.post(transmitter, "payloads", early, then_done=False)
        rig.wait_until(lambda: transmitter.nitems_written(0) > 0.198 * RATE)
        before = transmitter.nitems_written(0)
        transmitter.set_amplitude(0.25)
        transmitter.set_sample_rate(RATE / 2)
        rig.post(transmitter, "payloads", [])
        rig.wait(flowgraph)
    first, rest = np.split(np.array(sink.data(), np.complex64), [before])
    assert np.abs(first).max() == pytest.approx(1, rel=1e-3)
    assert np.abs(rest).max() == pytest.approx(0.25, rel=1e-3)
    graph = rig.OneBlock(rig.play(np.concatenate([first[::2] / 4, rest])), RATE / 2)
    rig.run(graph)
    assert rig.payloads(graph.store) == [b"cut"]
    assert rig.times(graph.store) == pytest.approx([0.1], abs=1e-4)


def test_the_channel_follows_its_sliders_without_a_jump_of_the_phase():
    flowgraph, tap, sink = gr.top_block(), rig.Tap(), blocks.vector_sink_c()
    channel = tsma.InterferenceChannel(sample_rate=RATE, esn0=200, carrier_offset=333)
    flowgraph.connect(tap, channel, sink)
    with rig.running(flowgraph):
        for change in (
            lambda: None,
            lambda: channel.set_carrier_offset(-1000),
            lambda: channel.set_sample_rate(RATE / 2),
        ):
            change()
            tap.pour(np.ones(1000), channel)
        channel.set_clock_ppm(-1000)
        tap.pour(np.ones(100_000), channel)
        tap.end()
        rig.wait(flowgraph)
    samples = np.array(sink.data())
    hertz = np.angle(samples[1:] / samples[:-1]) * RATE / (2 * np.pi)
    assert hertz[:1999] == pytest.approx([333] * 1000 + [-1000] * 999, abs=0.1)
    assert hertz[2000:2999] == pytest.approx([-2000] * 999, abs=0.1)
    assert 103_050 < len(samples) <= 103_100


def test_the_channel_follows_speed_and_load(tmp_path):
    (tmp_path / "hum.toml").write_text('[[interferer]]\nkind = "tone"\nlevel = 6')
    flowgraph, tap, sink = gr.top_block(), rig.Tap(), blocks.vector_sink_c()
    channel = tsma.InterferenceChannel(
        sample_rate=8e3, esn0=200, scenario=tmp_path / "hum.toml", seed=1
    )
    flowgraph.connect(tap, channel, sink)
    with rig.running(flowgraph):
        tap.pour(np.zeros(8000), channel)
        channel.set_load_factor(0)
        for speed in 0, 25, 100:
            channel.set_speed(speed)
            tap.pour(np.ones(8000), channel)
        with pytest.raises(InputError, match="speed must be"):
            channel.set_speed(-1)
        channel.set_esn0(200)
        tap.end()
        rig.wait(flowgraph)
    hum, still, *moving = np.reshape(sink.data(), (4, -1))
    assert np.abs(hum) == pytest.approx(2, rel=0.01)
    assert still == pytest.approx(1)
    # Jakes's spectrum has an RMS width of the Doppler shift over the root of 2.
    widths = np.std(np.diff(moving), axis=1) / np.std(moving, axis=1) * 8e3 / (2 * np.pi)
    assert widths * np.sqrt(2) == pytest.approx([20.1, 80.6], rel=0.2)
    assert abs(moving[1][0] - moving[0][-1]) < 0.1
