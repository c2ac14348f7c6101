"""The framer, the modulator, the transmitter and the channel."""

import numpy as np
import pmt
import pytest
from blocks import rig
from gnuradio import blocks, gr, pdu, tsma
from gnuradio.tsma import modem
from gnuradio.tsma.blocks.base import burst_source
from gnuradio.tsma.interference import InterferenceClass, Ring
from gnuradio.tsma.pdus.format import read_pdu
from gnuradio.tsma.profiles import get_profile, load_keys
from gnuradio.tsma.profiles.tsunb.mac import Sensor


def finite(kind=tsma.Transmitter, **settings):
    return kind(**{"sample_rate": rig.RATE, "continuous": False, "seed": 3} | settings)


def framed(messages, **settings):
    flowgraph, framer = gr.top_block(), tsma.Framer(**settings)
    store = rig.collect(flowgraph, framer, "sub_packets")
    rig.post(framer, "payloads", messages)
    rig.run(flowgraph)
    return rig.stored(store)


def test_overlapping_telegrams_are_sent_as_their_metadata_asks():
    plan = [(b"one", 0.25, 1.0), (b"two", 0.5, 0.1), (b"", 0.5, 2.0)]
    paper = get_profile("paper")
    core = modem.Modulator(paper, rig.RATE, np.random.default_rng(3))
    for payload, time, amplitude in plan:
        core.add(paper.frame(payload), time, amplitude)
    expected = core.read(core.end + round(0.1 * rig.RATE))

    messages = [rig.payload_pdu(each, time=time, amplitude=gain) for each, time, gain in plan]
    np.testing.assert_array_equal(rig.transmit(finite(), messages), expected)
    by_stages = rig.transmit(finite(tsma.Modulator), framed(messages), "sub_packets", 501)
    np.testing.assert_array_equal(by_stages, expected)


@pytest.mark.parametrize("gap", [0.2, -1.0])
def test_a_finite_stream_does_not_depend_on_when_its_payloads_come(gap):
    messages = [rig.payload_pdu(bytes([index])) for index in range(3)]
    flowgraph, transmitter, sink = gr.top_block(), finite(gap=gap), blocks.vector_sink_c()
    flowgraph.connect(transmitter, sink)
    store = rig.collect(flowgraph, transmitter, "sent")
    flowgraph.start()
    rig.post(transmitter, "payloads", messages[:2], then_done=False)
    rig.wait_until(lambda: transmitter.nitems_written(0) > 0.3 * rig.RATE)
    rig.post(transmitter, "payloads", messages[2:])
    rig.wait(flowgraph)
    np.testing.assert_array_equal(np.array(sink.data()), rig.transmit(finite(gap=gap), messages))
    times = [metadata["time"] for metadata, _ in rig.contents(store)]
    assert np.diff(times) == pytest.approx([1.343 + gap] * 2, abs=1e-3)


def test_a_continuous_stream_outlasts_its_payloads_with_zeros():
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = tsma.Transmitter(sample_rate=rig.RATE, amplitude=0.5)
    flowgraph.connect(transmitter, blocks.head(gr.sizeof_gr_complex, 400_000), sink)
    rig.post(transmitter, "payloads", [rig.payload_pdu(b"hi")])
    rig.run(flowgraph)
    samples = np.array(sink.data())
    assert len(samples) == 400_000
    assert np.abs(samples).max() == pytest.approx(0.5, rel=1e-5)
    assert not samples[round(1.5 * rig.RATE) :].any()


def test_a_continuous_stream_bounds_its_backlog(monkeypatch):
    monkeypatch.setattr(burst_source, "MAX_BACKLOG", 5)
    flowgraph, transmitter = gr.top_block(), tsma.Transmitter(sample_rate=rig.RATE)
    flowgraph.connect(transmitter, blocks.head(8, 100), blocks.null_sink(8))
    rig.post(transmitter, "payloads", [rig.payload_pdu(b"")] * 8)
    rig.run(flowgraph)
    assert transmitter.counts["dropped"] == 3


def test_the_common_forms_of_a_payload_are_taken():
    octets, text = pmt.init_u8vector(2, list(b"hi")), pmt.intern("hi")
    forms = [
        pmt.cons(pmt.PMT_NIL, octets),
        pmt.cons(pmt.to_pmt({"other": [1, "a"]}), octets),
        pmt.cons(pmt.PMT_NIL, pmt.init_s8vector(2, list(b"hi"))),
        pmt.cons(pmt.intern("key"), text),
        octets,
        text,
    ]
    bits = [read_pdu(message)[1] for message in framed(forms, code_rate="1/2")]
    np.testing.assert_array_equal(bits, [get_profile("paper", "1/2").frame(b"hi").bits] * 6)


def test_message_strobe_and_random_pdu_feed_a_running_link():
    strobe, source = blocks.message_strobe(pmt.PMT_T, 20), pdu.random_pdu(1, 16, 255, 1)
    transmitter = finite(gap=-1.0)
    flowgraph = rig.OneBlock(transmitter)
    flowgraph.msg_connect(strobe, "strobe", source, "generate")
    flowgraph.msg_connect(source, "pdus", transmitter, "payloads")
    sent = rig.collect(flowgraph, source, "pdus")
    flowgraph.start()
    rig.wait_until(lambda: flowgraph.store.num_messages() >= 3)
    flowgraph.stop()
    rig.wait(flowgraph)
    assert rig.payloads(flowgraph.store)[:3] == rig.payloads(sent)[:3]


def test_the_channel_is_the_cores_however_the_stream_is_cut():
    samples = rig.scene([b"x"], esn0=30, classes=[])
    errors = {"carrier_offset": 1234.0, "clock_ppm": -900.0}
    ring = InterferenceClass(20, 0.1, Ring())
    core = modem.Channel(rig.RATE, 2000, 4, [], np.random.default_rng(5), **errors)
    core.emulator.classes = (InterferenceClass(6, 0.5, 2.0), ring)
    channel = tsma.InterferenceChannel(sample_rate=rig.RATE, seed=5, **errors)
    channel.set_classes([(6, 0.0, 2), (20, 0.1, "ring")])
    channel.set_esn0(4)
    channel.set_load(0.5)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(rig.play(samples), channel, sink)
    rig.run(flowgraph, max_items=777)
    assert len(sink.data()) > len(samples)
    np.testing.assert_allclose(sink.data(), core.push(samples), rtol=1e-5, atol=1e-5)


@pytest.mark.slow
def test_ts_unb_round_trip(tmp_path):
    key_file = tmp_path / "keys.csv"
    key_file.write_text(f"eui,short_address,key\n70b3d56770000001,ab01,{'2b' * 16}\n")
    sensor = Sensor(load_keys(key_file)[0])
    short, long = sensor.mpdu(b"21.5 C"), sensor.mpdu(b"with extension bursts")
    air = {"profile": "tsunb-eu1", "sample_rate": 250e3}
    messages = framed(map(rig.payload_pdu, [short, long]), profile="tsunb-eu1")
    clean = rig.transmit(finite(tsma.Modulator, gap=-3.0, **air), messages, "sub_packets")
    channel = modem.Channel(250e3, 2380, 8, [], np.random.default_rng(1))
    samples = channel.push(clean)

    whole = rig.OneBlock(rig.play(samples), key_file=key_file, retries=False, **air)
    stages = rig.Stages(
        rig.play(samples),
        tsma.Trainer(method="adaptive"),
        tsma.Detector(detector="adaptive"),
        tsma.ViterbiSink(profile="tsunb-eu1", list_size=256, key_file=key_file),
        tsma.Deframer(**air),
    )
    rig.run(whole)
    rig.run(stages)
    assert rig.payloads(whole.store) == [short, long]
    metadata, _ = rig.contents(whole.store)[0]
    assert metadata["payload"].tobytes() == b"21.5 C"
    assert (metadata["eui"], metadata["group"]) == ("70b3d56770000001", 1)
    [from_stages] = rig.stored(stages.store)
    assert pmt.serialize_str(from_stages) == pmt.serialize_str(rig.stored(whole.store)[0])


def test_the_error_counter_tells_lost_false_and_repeated_telegrams(capsys):
    flowgraph, counter = gr.top_block(), tsma.ErrorCounter(window=2, label="Mine")
    store = rig.collect(flowgraph, counter, "rate")
    sent = [rig.payload_pdu(b"same", time=time) for time in (1.0, 2.0, 3.0, 4.0)]
    rig.post(counter, "sent", sent, then_done=False)
    rig.post(counter, "telegrams", [sent[0], sent[0], rig.payload_pdu(b"odd", time=2.0), sent[3]])
    rig.run(flowgraph)
    assert read_pdu(rig.stored(store)[-1])[1].tolist() == [0, 0.5, 1, 0.5]
    assert counter.error_rate() == 0.5
    assert capsys.readouterr().out == "Mine: 2 of 4 telegrams, 2 false, packet error rate 0.500\n"


@pytest.mark.parametrize("payloads", [[b"a", b"b", b"c", b"d"], [b"same"] * 4])
@pytest.mark.parametrize("delay", [0.1, 7.3])
@pytest.mark.slow
def test_the_error_counter_bears_a_delay(payloads, delay):
    flowgraph, transmitter, counter = gr.top_block(), finite(gap=-0.9), tsma.ErrorCounter()
    receiver = tsma.Receiver(sample_rate=rig.RATE)
    late = blocks.delay(gr.sizeof_gr_complex, round(delay * rig.RATE))
    flowgraph.connect(
        transmitter, late, tsma.InterferenceChannel(sample_rate=rig.RATE, seed=1), receiver
    )
    flowgraph.msg_connect(transmitter, "sent", counter, "sent")
    flowgraph.msg_connect(receiver, "telegrams", counter, "telegrams")
    rig.post(transmitter, "payloads", map(rig.payload_pdu, payloads))
    rig.run(flowgraph)
    assert counter.summary() == "4 of 4 telegrams, 0 false, packet error rate 0.000"


def test_the_running_error_rate_waits_for_a_slow_receiver():
    flowgraph, counter = gr.top_block(), tsma.ErrorCounter(window=5)
    rig.collect(flowgraph, counter, "rate")
    with rig.running(flowgraph):
        for now in range(30):
            rig.post(counter, "sent", [rig.payload_pdu(bytes([now]), time=now)], False)
            if now >= 8:
                rig.post(counter, "telegrams", [rig.payload_pdu(bytes([now - 8]), time=now)], False)
                rig.wait_until(lambda: counter.counts["received"] == now - 7)  # noqa: B023
    assert counter.error_rate() == 0


def test_a_strobe_that_is_too_fast_is_told_so(caplog):
    flowgraph, strobe = gr.top_block(), blocks.message_strobe(pmt.intern("hi"), 5)
    transmitter, sink = tsma.Transmitter(sample_rate=rig.RATE), blocks.null_sink(8)
    flowgraph.connect(transmitter, blocks.throttle(8, rig.RATE), sink)
    flowgraph.msg_connect(strobe, "strobe", transmitter, "payloads")
    with rig.running(flowgraph):
        rig.wait_until(lambda: len(caplog.messages) >= 3)
    assert "Send one every 1.4 s at most" in caplog.messages[0]
    waiting = [int(each.split(": ")[1].split()[0]) for each in caplog.messages[:3]]
    assert waiting == [4, 8, 16]


def test_a_simulation_may_hand_over_many_telegrams_at_once(caplog):
    rig.transmit(finite(gap=-1.3), [rig.payload_pdu(b"")] * 30)
    assert caplog.messages == []


def test_the_first_sample_of_each_burst_has_a_tag():
    flowgraph, transmitter, sink = gr.top_block(), finite(), blocks.vector_sink_c()
    flowgraph.connect(transmitter, sink)
    rig.post(transmitter, "payloads", [rig.payload_pdu(b"a"), rig.payload_pdu(b"b")])
    rig.run(flowgraph, max_items=777)
    is_on = np.abs(sink.data()) > 0
    rises = np.flatnonzero(is_on[1:] & ~is_on[:-1]) + 1
    assert [(str(tag.key), pmt.to_long(tag.value)) for tag in sink.tags()] == 2 * [
        ("burst", number) for number in range(18)
    ]
    assert [tag.offset for tag in sink.tags()] == pytest.approx(rises, abs=1)


def counted(events):
    """The counts after each (port, time) has been handled in turn. All payloads are the same."""
    counter = tsma.ErrorCounter()
    for port, time in events:
        getattr(counter, f"on_{port}")(rig.payload_pdu(b"same", time=time))
    return counter.counts["received"], counter.counts["false"]


@pytest.mark.parametrize("restart", [0, 80])
def test_old_losses_of_one_payload_stay_lost(restart):
    events = []
    for now in range(120):
        heard = now - restart * (now >= restart)
        events += [("sent", now)] + [("telegrams", heard)] * (now not in range(20, 50))
        events += [("telegrams", 60.3)] * (now == 60)
    assert counted(events) == (90, 1)


def test_a_telegram_may_be_decoded_before_it_is_reported_as_sent():
    assert counted([("telegrams", 1.1), ("sent", 1), ("telegrams", 2.1), ("sent", 2)]) == (2, 0)


def test_the_senders_flaws_belong_to_the_sending_block(tmp_path, caplog):
    (tmp_path / "rough.toml").write_text("[sender]\ndrift = 30")
    tsma.InterferenceChannel(sample_rate=rig.RATE, scenario=tmp_path / "rough.toml")
    assert "Set Drift and Scatter in the sending block" in caplog.text

    flowgraph, sink, flaws = gr.top_block(), blocks.vector_sink_c(), {"drift": 30, "scatter": 50}
    transmitter = tsma.Transmitter(sample_rate=rig.RATE, continuous=False, seed=1, **flaws)
    flowgraph.connect(transmitter, sink)
    rig.post(transmitter, "payloads", [rig.payload_pdu(b"x")])
    rig.run(flowgraph)
    core = modem.Modulator(get_profile(), rig.RATE, np.random.default_rng(1))
    core.add(get_profile().frame(b"x"), 0.1, impairments=modem.Impairments(**flaws))
    np.testing.assert_allclose(sink.data(), core.read(len(sink.data())), atol=1e-5)
